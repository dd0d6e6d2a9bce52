import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from methods._commands import console, idr
from methods.cli import load_ipython_extension, main

ROOT = Path(__file__).parents[2]
TABLE = pd.DataFrame({"a": [1.0, 2.0], "b": [2.0, 1.0]}, ["x", "y"])


@pytest.mark.parametrize("command", ["idr", "copula", "gamma-rank", "direct", "shrink"])
def test_help_has_examples(capsys, command):
    assert main([command, "--help"]) == 0
    assert f"genemix {command} " in capsys.readouterr().out.partition("Examples:")[2]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "methods.cli", "--help"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=True)
    assert "gamma-rank" in done.stdout
    assert "typer" in done.stderr and "numpy" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cluster", "No such command"),
        ("idr a.csv", "--out"),
        ("idr a.csv -o out --seed -1", "--seed"),
        ("idr a.csv -o out --threshold 5", "For 5%, write 0.05"),
        ("idr a.csv -o out --threshold nan", "not between 0 and 1"),
        ("idr a.csv -o out", "There is no file a.csv"),
    ],
)
def test_a_mistake_gets_one_line(capsys, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("Error: ") and message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [(KeyboardInterrupt, 130, "Interrupted"), (MemoryError, 1, "memory"), (KeyError, 1, "DEBUG")],
)
def test_a_failure_gets_one_line(genemix, monkeypatch, fault, status, message):
    def fail(*arguments, **options):
        raise fault

    monkeypatch.setattr(idr, "analyse", fail)
    run = genemix("idr", TABLE, "--quiet")
    assert (run.status, run.out) == (status, "")
    assert message in run.err and run.err.strip().count("\n") == 0
    assert not Path("out").exists()


def test_a_files_text_cannot_break_a_line_or_colour_the_terminal(capsys):
    console.say("a\nb\x1b[31m")
    assert capsys.readouterr().out == "a b [31m\n"


def test_long_work_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(console, "_SECONDS_BETWEEN_LOG_LINES", 0.01)
    seen, deadline = "", time.monotonic() + 30
    with console.Console(quiet=False).working("Fitting"):
        while "so far" not in seen and time.monotonic() < deadline:
            time.sleep(0.01)
            seen += capsys.readouterr().out
    assert seen.startswith("Fitting: ")


def test_rewording_spares_a_column_called_x():
    message = "X has 3 rows of X. Drop column 'X'."
    assert console.reworded(message, {}) == "The table has 3 rows of the table. Drop column 'X'."


def test_the_notebook_magic_stops_on_a_failure(capsys):
    errors = pytest.importorskip("IPython.core.error")
    magics = []
    load_ipython_extension(SimpleNamespace(register_magic_function=magics.append))
    with pytest.raises(errors.UsageError, match="status 2"):
        magics[0]("idr 'no such.csv' --out results")
    assert "There is no file no such.csv" in capsys.readouterr().out
