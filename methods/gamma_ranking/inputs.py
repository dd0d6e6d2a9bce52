"""Check a table and its design, and say what to do about anything that the models cannot take."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from methods._arrays import Floats, Table, as_table, require_choice
from methods._design import Grouping, read_sizes
from methods.noise.inputs import check_twins, looks_logged
from methods.noise.normalisation import totals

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
    require_choice("family", family, "gamma", "poisson")
    require_choice("missing", missing, "error", "ignore")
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


def _usable_table(X: ArrayLike, family: str, missing: str = "error") -> Table:
    table = as_table(X)
    table.require_cells()
    for fault, rows in _faults(table.values, family, missing).items():
        if rows.any():
            raise ValueError(f"X has {fault} in {table.name_rows(rows)}. {_REMEDIES[fault]}")
    return table


def _library_sizes(given: ArrayLike | None, table: Table, family: str) -> Floats | None:
    if family == "gamma":
        if given is not None:
            raise ValueError("library_sizes belong to counts. Drop them, or pass family='poisson'.")
        return None
    if given is not None:
        return read_sizes(given, table)
    sizes = read_sizes(totals(table.values), table)
    return sizes / sizes.mean()


def _warn_if_logged(x: Floats) -> None:
    if looks_logged(x):
        warnings.warn(
            f"The data look log-transformed: they run from {np.nanmin(x):.3g} to "
            f"{np.nanmax(x):.3g}. The gamma model needs the raw scale. Undo the logarithm "
            "(2 ** X for log2), or ignore this if the values are raw.",
            LogScaleWarning,
            stacklevel=3,
        )


def _check_replicates(table: Table, design: Grouping) -> None:
    """The shape α is learned from the differences between replicates."""
    x = table.values
    if len(design.names) == x.shape[1]:
        warnings.warn(
            "No group has replicates, so noise is hard to tell from change and alpha is poorly "
            "determined. Add replicates, or give params from a similar experiment.",
            stacklevel=4,
        )
        return
    check_twins(table, design, ", or give params")
