"""A sample sheet, matched to a table's columns by name."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from methods.io._columns import listed
from methods.io._formats import as_grid, text_or_grid
from methods.io._grid import Grid
from methods.io._header import distinct, header_and_body
from methods.io._names import bare_name
from methods.io._text import PathLike, Source, load
from methods.io.errors import InputError

__all__ = ["read_sample_sheet"]


def read_sample_sheet(
    path: PathLike, samples: Sequence[str], *, encoding: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """The sheet's row for each of `samples`, in their order, as text.

    The column of names is the one that holds them all, wherever it stands. If none does, names
    are compared without folders, alignment suffixes such as .bam, and R's changes to them.
    """
    return _parse_sample_sheet(load(path), list(samples), encoding, sheet, [])


def _loose_name(name: str) -> str:
    """R's make.names turns 1-a into X1.a."""
    return re.sub(r"[\W_]+", ".", re.sub(r"^X(?=\d)", "", bare_name(name))).casefold()


def _parse_sample_sheet(
    source: Source, samples: list[str], encoding: str | None, sheet: str | None, notes: list[str]
) -> pd.DataFrame:
    grid = as_grid(source.name, text_or_grid(source, encoding, sheet, notes), notes)
    names, body = header_and_body(grid, _find_header(grid, samples), notes)
    names = distinct([name or f"column {k + 1}" for k, name in enumerate(names)])
    spellings: list[Callable[[str], str]] = [str]
    if len(set(map(_loose_name, samples))) == len(samples):
        spellings.append(_loose_name)
    spell, key = max(
        ((spell, k) for spell in spellings for k in range(len(names))),
        key=lambda pair: len({*map(pair[0], samples)} & {*map(pair[0], body.column(pair[1]))}),
    )
    wanted = {spell(sample): sample for sample in samples}
    row_of: dict[str, int] = {}
    for row, cell in enumerate(body.column(key)):
        if spell(cell) in wanted and row_of.setdefault(wanted[spell(cell)], row) != row:
            raise InputError(
                f"{body.place(row, names[key])}: {cell!r} appears a second time. "
                "Keep one row for each sample."
            )
    if absent := [sample for sample in samples if sample not in row_of]:
        raise InputError(
            f"{source.name} has no row for {listed(absent)}. Add the samples by the names that "
            "head the table's columns, or leave them out with --columns or --annotations."
        )
    notes.append(
        f"Samples were matched to the column {names[key]!r} of {source.name}"
        + ("" if spell is str else ", ignoring case, punctuation and file suffixes")
        + (
            f"; {len(samples)} of its {len(body)} rows were used."
            if len(body) > len(samples)
            else "."
        )
    )
    cells = body.cells[[row_of[sample] for sample in samples], : len(names)].tolist()
    return pd.DataFrame(cells, samples, names).drop(columns=names[key])


def _find_header(grid: Grid, samples: list[str]) -> int:
    """The first row above the samples that is wide enough. R's header is one cell short."""
    wanted = set(map(_loose_name, samples))
    rows = (any(_loose_name(cell) in wanted for cell in row.tolist()) for row in grid.cells)
    first = next((at for at, has_sample in enumerate(rows) if has_sample), len(grid))
    if first == 0:
        raise InputError(
            f"{grid.place(0)} names a sample, so the sheet has no header. Add one, such as "
            "sample,group, and give each sample a row."
        )
    filled = grid.filled_to()
    least = max(np.median(filled[first:] if first < len(grid) else filled) - 1, 2)
    wide = (filled[:first] >= least) & ~np.strings.startswith(grid.cells[:first, 0], "# ")
    return int(wide.argmax()) if wide.any() else (first - 1) * (first < len(grid))
