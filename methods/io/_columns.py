"""Decide which column holds the identifiers, which are samples and which are annotations."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from methods.io._grid import Grid
from methods.io._header import distinct, names_identifiers
from methods.io._numbers import count_numbers, is_number, read_numbers
from methods.io.errors import InputError

# Columns of numbers that describe a gene, as featureCounts, BioMart and others name them.
_DESCRIPTIVE = re.compile(
    r"(?:(?:gene|transcript|tx|exon|effective|chrom|chromosome)[\W_]?)?"
    r"(?:chr|chrom|chromosome|seqnames?|name|start|end|stop|strand|length|width|pos|position)"
    r"(?:[\W_]?position|\W*bp\W*)?|gc(?:[\W_]?(?:content|percent))|entrez.*|.*[\W_]id|(?:gene|tax)id|gi",
    re.IGNORECASE,
)
_DESIGN_ROW = re.compile(
    r"(?:time(?:[\W_]?point)?|minute|hour|replicate|group|condition|batch)s?(?: ?\(\w+\))?",
    re.IGNORECASE,
)


def listed(names: Iterable[object], most: int = 8) -> str:
    shown = [repr(name) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" * (len(shown) > most))


def match_columns(patterns: Sequence[str], names: Sequence[str], option: str) -> list[str]:
    """The names that are given or that match a pattern such as wt_*, in the order asked for."""
    chosen: list[str] = []
    for pattern in patterns:
        found = [pattern] if pattern in names else [n for n in names if fnmatchcase(n, pattern)]
        if not found:
            raise InputError(f"{option}: no column matches {pattern!r}. There are {listed(names)}.")
        chosen += found
    return list(dict.fromkeys(chosen))


def sort_columns(
    names: list[str],
    body: Grid,
    notes: list[str],
    *,
    id_column: str | None = None,
    columns: Sequence[str] = (),
    annotations: Sequence[str] = (),
    decimal: str | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples as floats and the annotations as text, both indexed by identifier."""
    position = _positions(names, body, notes)
    tally = {name: count_numbers(body.column(k)) for name, k in position.items()}
    chosen = match_columns(columns, list(position), "--columns")
    carried = match_columns(annotations, list(position), "--annotations")
    if id_column is None:
        id_column = _find_identifiers(body, position, tally, chosen, notes)
    elif id_column not in position and id_column != "none":
        raise InputError(f"--id-column: there is no column {id_column!r}, only {listed(position)}.")
    if id_column in position:
        index = pd.Index(body.column(position.pop(id_column)), name=id_column or "id")
    else:
        index = pd.Index([str(k + 1) for k in range(len(body))], name="row")
    if "" in position:  # R's row names, where another column identifies the genes
        position = {name or "row name": k for name, k in position.items()}
    others = {name: tally[name] for name in position if name in tally and name not in carried}
    usual = _usual_samples(others, [] if chosen else notes)
    samples = [name for name in chosen if name in others] if chosen else usual
    if not samples:
        raise InputError(
            f"{body.name} has no column of numbers beside its identifiers; its columns are "
            f"{listed(names)}. It needs a row for each gene and a column for each sample."
        )
    for name in samples:
        if names[position[name]] == "":
            raise InputError(
                f"{body.name}: column {position[name] + 1} holds numbers and has no name. "
                "Name it in the header."
            )
    values = read_numbers(body, {name: position[name] for name in samples}, decimal, notes)
    _refuse_second_header(body, index, values)
    text = {name: body.column(k) for name, k in position.items() if name not in {*samples, *usual}}
    return pd.DataFrame(values, index, samples), pd.DataFrame(text, index)


def _refuse_second_header(body: Grid, index: pd.Index, values: np.ndarray) -> None:
    """A row of times or replicate numbers under the names would pass for a gene."""
    lone_blank = len(index) > 1 and index[0] == "" and "" not in index[1:]
    if _DESIGN_ROW.fullmatch(index[0]) or (lone_blank and np.all(values[0] == values[0].round())):
        raise InputError(
            f"{body.place(0)} looks like a second header, of times or replicates. Remove it and "
            "use --times or --groups; if it is a gene, give it an identifier."
        )


def _positions(names: list[str], body: Grid, notes: list[str]) -> dict[str, int]:
    used = [k for k, name in enumerate(names) if name or np.any(body.cells[:, k] != "")]
    given = [names[k] or ("" if k == used[0] else f"column {k + 1}") for k in used]
    unique = distinct(given)
    if renamed := [new for old, new in zip(given, unique, strict=True) if old != new]:
        notes.append(f"Columns that repeat a name were numbered: {listed(renamed)}.")
    return dict(zip(unique, used, strict=True))


def _find_identifiers(
    body: Grid,
    position: dict[str, int],
    tally: dict[str, tuple[int, int]],
    chosen: list[str],
    notes: list[str],
) -> str | None:
    first = next(iter(position))
    cells = body.column(position[first])
    textual = [name for name, (numbers, words) in tally.items() if words > numbers]
    named = [name for name in position if names_identifiers(name)]
    if first == "":
        counts_rows = any(cells == [str(k + s) for k in range(len(cells))] for s in (0, 1))
        return (named or textual or [first])[0] if counts_rows else first
    if first in named or first in textual:
        return first
    if named:
        return named[0]
    fractions = any(is_number(cell) and not cell.isdecimal() for cell in cells)
    if textual and (fractions or len(set(cells)) < len(cells)):
        return textual[0]
    if first in chosen or (fractions and tally[first][1] == 0):
        notes.append(f"{body.name} has no column of identifiers, so its rows were numbered.")
        return None
    if tally[first][1] or chosen:
        return first
    raise InputError(
        f"{body.place(0, first)}: the first column holds whole numbers such as {cells[0]!r}, "
        f"which may be identifiers or a sample. Pass --id-column {first!r}, or --id-column none."
    )


def _usual_samples(tally: dict[str, tuple[int, int]], notes: list[str]) -> list[str]:
    """Columns that hold mostly numbers. A stray word in one is then an error, and not a label."""
    samples, descriptive, mixed, empty = (list[str]() for _ in range(4))
    for name, (numbers, words) in tally.items():
        if numbers == 0:
            empty += [name] * (words == 0)
        elif _DESCRIPTIVE.fullmatch(name) or names_identifiers(name):
            descriptive.append(name)
        else:
            (samples if numbers >= words else mixed).append(name)
    for names, why in (
        (descriptive, "their names suggest that they describe the genes"),
        (mixed, "they hold more text than numbers"),
        (empty, "they hold no values"),
    ):
        if names:
            notes.append(f"Not taken as samples, because {why}: {listed(names)}. See --columns.")
    return samples
