import errno
import os
import signal

import pandas as pd
import pytest

from methods.io import InputError
from methods.io._output import as_csv, check_folder, write_folder

OLD = {
    "genes.csv": b"old",
    "clusters.csv": b"old",
    "summary.json": b'{"outputs": ["clusters.csv"]}',
}
NEW = {"genes.csv": b"new", "report.html": b"new", "summary.json": b"{}"}


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    write_folder(tmp_path / "a" / "b", OLD, force=False)
    return tmp_path / "a" / "b"


def test_force_replaces_the_whole_run_and_nothing_else(folder):
    with pytest.raises(InputError, match="--force"):
        write_folder(folder, NEW, force=False)
    assert held(folder) == OLD
    (folder / "enrichment.csv").write_bytes(b"the user's own")
    write_folder(folder, NEW, force=True)
    assert held(folder) == {**NEW, "enrichment.csv": b"the user's own"}


@pytest.mark.parametrize(("call", "nth"), [("fsync", 2), *(("replace", n) for n in range(1, 7))])
def test_a_fault_at_any_step_leaves_the_earlier_run(folder, monkeypatch, call, nth):
    real, calls = getattr(os, call), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == nth:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(os, call, failing)
    with pytest.raises(InputError, match="No space left"):
        write_folder(folder, NEW, force=True)
    assert held(folder) == OLD


def test_an_interruption_waits_until_the_files_are_in_place(folder, monkeypatch):
    real, before = os.replace, signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(os, "replace", lambda *a: (signal.raise_signal(signal.SIGINT), real(*a)))
    with pytest.raises(KeyboardInterrupt):
        write_folder(folder, NEW, force=True)
    signal.signal(signal.SIGINT, before)
    assert held(folder) == NEW


def test_an_input_is_never_replaced_and_a_file_is_not_a_folder(folder):
    with pytest.raises(InputError, match="is an input"):
        check_folder(folder, True, [folder / "genes.csv"])
    with pytest.raises(InputError, match="Cannot write"):
        check_folder(folder / "genes.csv" / "inside", True, [])


def test_only_text_that_a_spreadsheet_would_evaluate_is_escaped():
    live, safe = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1"], ["mt-Co1", "-", "+", "-1.5", "007"]
    lines = as_csv(pd.DataFrame({"=name": live + safe, "x": -0.5})).decode().splitlines()
    assert lines == ["'=name,x", *(f"'{t},-0.5" for t in live), *(f"{t},-0.5" for t in safe)]
