"""Table 3: the R packages' run times and iteration counts, from the recorded benchmark."""

import numpy as np
import pandas as pd

from reproductions.ledger import Claim, Finding
from reproductions.provenance import read_record
from reproductions.study import Study

_SIZES = (1000, 10_000, 100_000)
_PEERS = ("idr, pseudo-EM", "GMCM, pseudo-EM", "GMCM, Nelder–Mead")
_PRINTED = pd.DataFrame(
    {
        "seconds": [3.03, 1.27, 0.75, 17.64, 4.16, 1.94, 257.63, 40.79, 10.71],
        "iterations": [22, 125, 275, 15, 163, 237, 17, 258, 215],
        "each": [0.138, 0.010, 0.003, 1.176, 0.025, 0.008, 15.155, 0.158, 0.050],
        "relative": [50.4, 3.7, 1.0, 143.7, 3.1, 1.0, 304.2, 3.2, 1.0],
    },
    pd.MultiIndex.from_product([_SIZES, _PEERS], names=["rows", "R package"]),
)
_TIMES = ["printed, s", "rerun, s", "ours, s", "ratio"]


def _compute() -> pd.DataFrame:
    rows = pd.DataFrame(read_record("benchmark-idr")[1], _PRINTED.index)
    rerun = rows["peer_seconds"].where(rows["peer"].str.startswith("R "))
    times = (_PRINTED["seconds"], rerun, rows["seconds"], (rerun / rows["seconds"]).round())
    counts = {
        "printed iterations": _PRINTED["iterations"],
        "rerun iterations": rows.get("peer_steps", np.nan),
    }
    return pd.DataFrame(dict(zip(_TIMES, times, strict=True)) | counts, dtype=float)


def _listed(values: pd.Series, form: str) -> str:
    return ", ".join(format(value, form) for value in values)


def _order(n: int) -> Claim:
    def judge(table: pd.DataFrame) -> Finding:
        seconds = table.loc[n, "rerun, s"]
        return Finding(_listed(seconds, ".2f"), seconds.is_monotonic_decreasing)

    return Claim(
        "Table 3",
        f"Seconds for idr, GMCM's pseudo-EM and Nelder–Mead, {n:,} rows",
        _listed(_PRINTED.loc[n, "seconds"], ".2f"),
        "the same order, since the hardware differs",
        judge,
    )


def _counts(peer: str) -> Claim:
    printed = _PRINTED["iterations"][:, peer]

    def judge(table: pd.DataFrame) -> Finding:
        ours = table["rerun iterations"][:, peer]
        return Finding(_listed(ours, ".0f"), bool((ours / printed).between(0.5, 2).all()))

    standard = "each within a factor of 2, since the data sets differ"
    return Claim("Table 3", f"Iterations of {peer}", _listed(printed, "d"), standard, judge)


def _idr_over_gmcm(seconds: pd.Series, iterations: pd.Series) -> pd.Series:
    each = seconds / iterations
    return each[:, _PEERS[0]] / each[:, _PEERS[1]]


def _dearer_steps(table: pd.DataFrame) -> Finding:
    ratios = _idr_over_gmcm(table["rerun, s"], table["rerun iterations"])
    return Finding(_listed(ratios, ".0f"), ratios.min() > 1 and ratios.is_monotonic_increasing)


def _relative_steps(table: pd.DataFrame) -> Finding:
    each = table["rerun, s"] / table["rerun iterations"]
    sizes = [each[n] / each[n, _PEERS[2]] for n in _SIZES]
    text = "; ".join(_listed(costs.iloc[:2], ".1f") for costs in sizes)
    return Finding(text, all(costs.is_monotonic_decreasing for costs in sizes))


def _columns_follow(_: pd.DataFrame) -> Finding:
    low, high = ((_PRINTED["seconds"] + d) / _PRINTED["iterations"] for d in (-0.005, 0.005))
    least, most = (a.div(b[:, _PEERS[2]], level="rows") for a, b in ((low, high), (high, low)))
    fits = np.append(
        _PRINTED["each"].between(low - 0.0005, high + 0.0005),
        _PRINTED["relative"].between(least - 0.05, most + 0.05),
    )
    return Finding(f"{fits.sum()} of {fits.size} cells follow", bool(fits.all()))


STUDY = Study(
    name="gmcm-run-times",
    title="Table 3: run times of the R packages, and ours",
    chapter="copula/optimisers",
    compute=_compute,
    claims=(
        *map(_order, _SIZES),
        *map(_counts, _PEERS),
        Claim(
            "Table 3",
            "Cost of a pseudo-EM step in idr, over that in GMCM",
            _listed(_idr_over_gmcm(_PRINTED["seconds"], _PRINTED["iterations"]), ".0f"),
            "above 1, and growing",
            _dearer_steps,
        ),
        Claim(
            "Table 3",
            "The columns s/n and relative speed",
            "0.003 to 15.155; 1 to 304.2",
            "arithmetic on the printed seconds and iterations, to rounding",
            _columns_follow,
        ),
        Claim(
            "Table 3",
            "Cost of a step in idr and in GMCM's pseudo-EM, over Nelder–Mead's",
            "; ".join(_listed(_PRINTED.loc[n, "relative"].iloc[:2], ".1f") for n in _SIZES),
            "the same order at each size",
            _relative_steps,
        ),
    ),
    tables={
        "table-3": lambda table: table[_TIMES],
        "iterations": lambda table: table.drop(columns=_TIMES),
    },
)
