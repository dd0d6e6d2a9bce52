"""Hand each chapter to nbval, which reads only .ipynb files."""

import os

import jupytext
from nbval.plugin import IPyNbFile

# Tests use the data at hand, and never download.
os.environ["GENEMIX_OFFLINE"] = "1"


def pytest_addoption(parser):
    parser.addoption(
        "--update-verdicts", action="store_true", help="Accept the verdicts that the ledger gives."
    )


def pytest_collect_file(file_path, parent):
    root = parent.config.rootpath
    if file_path.suffix != ".md" or not file_path.is_relative_to(root / "book"):
        return None
    # Not the paired notebook, which may hold a reader's own edits.
    folder = root / "_build" / "nbval" / os.environ.get("PYTEST_XDIST_WORKER", "")
    notebook = folder / file_path.relative_to(root).with_suffix(".ipynb")
    notebook.parent.mkdir(parents=True, exist_ok=True)
    jupytext.write(jupytext.read(file_path), notebook)
    return Chapter.from_parent(parent, path=file_path, notebook=notebook)


class Chapter(IPyNbFile):
    def __init__(self, *, notebook, **options):
        super().__init__(**options)
        self.notebook = notebook

    def collect(self):
        text, self.path = self.path, self.notebook
        cells = list(super().collect())
        self.path = text
        for cell in cells:
            cell.path = text
        return cells
