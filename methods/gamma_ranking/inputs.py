"""Check a table and its design, and say what to do about anything that the models cannot take."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from methods._arrays import Floats, Integers, Table, as_table

_LARGEST_COUNT = 1e12
# Sums and reciprocals of intensities in this range neither overflow nor underflow.
_SMALLEST, _LARGEST = 1e-100, 1e100
_DROP = "Drop those rows (unusable_rows finds them)"
_REMEDIES = {
    "a missing value": f"{_DROP}, or pass missing='ignore' to use the values that they have.",
    "an infinite value": f"{_DROP}. The logarithm of zero gives one; use the raw scale.",
    "a negative value": (
        "The model needs raw intensities or counts. If the data are log-transformed, undo that "
        f"(2 ** X for log2). Otherwise: {_DROP}."
    ),
    "a zero": (
        "The gamma model needs positive intensities. For counts, pass family='poisson'. "
        f"Otherwise: {_DROP}, or set the zeros to NaN and pass missing='ignore'."
    ),
    "a fractional count": (
        "The Poisson model needs raw counts. Pass them with library_sizes instead of normalising, "
        "round estimated counts, or use family='gamma' for intensities."
    ),
    "a value out of range": (
        f"Intensities must lie between {_SMALLEST:g} and {_LARGEST:g}, and counts below "
        f"{_LARGEST_COUNT:g}. Check that the data were not exponentiated twice."
    ),
}


class LogScaleWarning(UserWarning):
    """The data look log-transformed, and the gamma model needs the raw scale."""


@dataclass(frozen=True)
class _Design:
    group_of: Integers  # for each column, counted from 0 in order of first appearance
    names: list

    @property
    def membership(self) -> Floats:
        """Samples × groups, with a 1 where the sample belongs."""
        return np.eye(len(self.names))[self.group_of]


def unusable_rows(
    X: ArrayLike, *, family: str = "gamma", missing: str = "error"
) -> NDArray | pd.Series:
    """Why `GammaRanking` would refuse each row, or "" for a row that it can use.

    Examples
    --------
    >>> unusable_rows([[1.0, 2.0], [0.0, 3.0], [np.nan, 1.0]]).tolist()
    ['', 'a zero', 'a missing value']
    """
    table = as_table(X)
    reasons = np.full(len(table.values), "", dtype=object)
    for fault, rows in reversed(_faults(table.values, family, missing).items()):
        reasons[rows] = fault
    return table.per_row(reasons, "reason")


def _faults(x: Floats, family: str, missing: str) -> dict[str, NDArray[np.bool_]]:
    _require_choice("family", family, "gamma", "poisson")
    _require_choice("missing", missing, "error", "ignore")
    cells = {"an infinite value": np.isinf(x), "a negative value": x < 0}
    if family == "gamma":
        cells["a zero"] = x == 0
        cells["a value out of range"] = (x < _SMALLEST) | (x > _LARGEST)
    else:
        cells["a fractional count"] = x > np.floor(x)
        cells["a value out of range"] = x > _LARGEST_COUNT
    if missing == "error":
        cells["a missing value"] = np.isnan(x)
    return {fault: np.asarray(found.any(axis=1)) for fault, found in cells.items()}


def _require_choice(name: str, value: object, *choices: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}.")


def _usable_table(X: ArrayLike, family: str, missing: str = "error") -> Table:
    table = as_table(X)
    if not table.values.size:
        raise ValueError(
            f"X is empty: it has {len(table.values)} rows and {table.values.shape[1]} columns. "
            "Give a row for each gene and a column for each sample."
        )
    for fault, rows in _faults(table.values, family, missing).items():
        if rows.any():
            raise ValueError(f"X has {fault} in {_name_rows(table, rows)}. {_REMEDIES[fault]}")
    return table


def _name_rows(table: Table, rows: NDArray[np.bool_]) -> str:
    positions = np.flatnonzero(rows)
    names = positions if table.index is None else table.index[positions]
    shown = ", ".join(map(repr, names[:5].tolist()))
    if len(positions) == 1:
        return f"row {shown}"
    return f"{len(positions):,} rows: {shown}{', …' if len(positions) > 5 else ''}"


def _per_column(name: str, values: ArrayLike, table: Table) -> pd.Series:
    """One value for each column. A Series that is indexed by the columns is matched by name."""
    n = table.values.shape[1]
    if not pd.api.types.is_list_like(values, allow_sets=False) or getattr(values, "ndim", 1) != 1:
        raise ValueError(f"{name} must be a list with one entry for each of the {n} columns.")
    series = pd.Series(values if isinstance(values, pd.Series | dict) else list(values))  # type: ignore[arg-type]
    named = table.columns is not None and series.index.is_unique
    if named and table.columns.isin(series.index).all():  # type: ignore[union-attr]
        series = series.loc[table.columns]
    if len(series) != n:
        raise ValueError(
            f"{name} has {len(series)} entries, but X has {n} columns. Give one for each column; "
            "rows are genes and columns are samples."
        )
    return series


def _design(groups: ArrayLike | None, table: Table) -> _Design:
    if groups is None:
        raise ValueError("Give the group of each column, as in groups=['a', 'a', 'b', 'b'].")
    group_of, names = pd.factorize(_per_column("groups", groups, table))
    if (group_of < 0).any():
        column = table.column_name(int(np.argmin(group_of)))
        raise ValueError(f"The group of {column} is missing. Label the column, or drop it.")
    if len(names) < 2:
        raise ValueError("All columns are in one group. Give at least 2 groups to compare.")
    return _Design(group_of, names.tolist())


def _library_sizes(given: ArrayLike | None, table: Table, family: str) -> Floats | None:
    if family == "gamma":
        if given is not None:
            raise ValueError("library_sizes belong to counts. Drop them, or pass family='poisson'.")
        return None
    if given is None:
        # A row with a gap would add to some totals and not to others.
        sizes = table.values[~np.isnan(table.values).any(axis=1)].sum(axis=0)
    else:
        sizes = pd.to_numeric(_per_column("library_sizes", given, table), errors="coerce")
        sizes = sizes.to_numpy(dtype=float)
    bad = np.flatnonzero(~((sizes > _SMALLEST) & (sizes < _LARGEST)))
    if len(bad):
        raise ValueError(
            f"The library size of {table.column_name(int(bad[0]))} is {sizes[bad[0]]:g}. Drop an "
            "empty column, or give a positive number for each column in library_sizes."
        )
    return sizes / sizes.mean() if given is None else sizes


def _looks_logged(x: Floats) -> bool:
    """Raw intensities are large and skewed. Their logarithms are neither."""
    values = x[~np.isnan(x)]
    return bool(values.size and 2 < values.max() < min(25, 5 * np.median(values)))


def _warn_if_logged(x: Floats) -> None:
    if _looks_logged(x):
        warnings.warn(
            f"The data look log-transformed: they run from {np.nanmin(x):.3g} to "
            f"{np.nanmax(x):.3g}. The gamma model needs the raw scale. Undo the logarithm "
            "(2 ** X for log2), or ignore this if the values are raw.",
            LogScaleWarning,
            stacklevel=3,
        )


def _check_replicates(table: Table, design: _Design) -> None:
    """The shape α is learned from the differences between replicates."""
    x = table.values
    if len(design.names) == x.shape[1]:
        warnings.warn(
            "No group has replicates, so noise is hard to tell from change and alpha is poorly "
            "determined. Add replicates, or give params from a similar experiment.",
            stacklevel=4,
        )
        return
    seen: dict[tuple[int, bytes], int] = {}
    first = [seen.setdefault((g, x[:, j].tobytes()), j) for j, g in enumerate(design.group_of)]
    if twins := [j for j in range(len(first)) if first[j] != j]:
        pair = f"{table.column_name(first[twins[0]])} and {table.column_name(twins[0])}"
        if len(seen) == len(design.names):
            raise ValueError(
                f"The replicates of every group are identical, as are {pair}, so the noise cannot "
                "be estimated. Pass the separate measurements, or give params."
            )
        warnings.warn(
            f"The replicates in {pair} are identical, which understates the noise. Drop one.",
            stacklevel=4,
        )
