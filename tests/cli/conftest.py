from dataclasses import dataclass

import pandas as pd
import pytest

from methods._commands import report
from methods.cli import main
from methods.io import Results, read_results


@dataclass
class Run:
    status: int
    out: str
    err: str
    results: Results | None

    @property
    def genes(self):
        assert self.status == 0, self.err
        return self.results.genes

    @property
    def summary(self):
        assert self.status == 0, self.err
        return self.results.summary

    @property
    def error(self):
        """The one line with which a refused run ends."""
        assert self.status == 2
        *warnings, line = self.err.splitlines()
        assert line.startswith("Error: ") and all(w.startswith("Warning: ") for w in warnings)
        return line


@pytest.fixture
def genemix(tmp_path, monkeypatch, capsys):
    """Run a command on a DataFrame or a path. Figures are slow, so they are drawn on request."""
    monkeypatch.chdir(tmp_path)

    def run(command, table, *options, draw=False, force=True):
        if isinstance(table, pd.DataFrame):
            table.to_csv("table.csv")
            table = "table.csv"
        with monkeypatch.context() as patch:
            if not draw:
                patch.setattr(report, "draw", lambda pictures, console: [])
            status = main([command, str(table), "--out", "out", *options, *["--force"] * force])
        return Run(status, *capsys.readouterr(), read_results("out") if status == 0 else None)

    return run
