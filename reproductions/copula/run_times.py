"""Table 3: the R packages' run times, from the recorded benchmark."""

import pandas as pd

from reproductions.ledger import Claim, Finding, unavailable
from reproductions.provenance import read_record
from reproductions.study import Study

_PEERS = ("idr, pseudo-EM", "GMCM, pseudo-EM", "GMCM, Nelder–Mead")
_PRINTED = {1000: (3.03, 1.27, 0.75), 10_000: (17.64, 4.16, 1.94), 100_000: (257.63, 40.79, 10.71)}


def _compute() -> pd.DataFrame:
    rows = pd.DataFrame(read_record("benchmark-idr")[1])
    index = pd.MultiIndex.from_product([_PRINTED, _PEERS], names=["rows", "R package"])
    columns = {
        "printed, s": [seconds for row in _PRINTED.values() for seconds in row],
        "rerun, s": rows["peer_seconds"].where(rows["peer"].str.startswith("R ")).to_numpy(),
        "ours, s": rows["seconds"].to_numpy(),
    }
    table = pd.DataFrame(columns, index)
    return table.assign(ratio=(table["rerun, s"] / table["ours, s"]).round())


def _order(n: int) -> Claim:
    def judge(table: pd.DataFrame) -> Finding:
        seconds = table.loc[n, "rerun, s"]
        return Finding(", ".join(f"{s:.2f}" for s in seconds), seconds.is_monotonic_decreasing)

    return Claim(
        "Table 3",
        f"Seconds for idr, GMCM's pseudo-EM and Nelder–Mead, {n:,} rows",
        ", ".join(map(str, _PRINTED[n])),
        "the same order, since the hardware differs",
        judge,
    )


STUDY = Study(
    name="gmcm-run-times",
    title="Table 3: run times of the R packages, and ours",
    chapter="copula/optimisers",
    compute=_compute,
    claims=(
        *map(_order, _PRINTED),
        unavailable(
            "Table 3",
            "Iterations, and speed for each",
            "15 to 275; 1 to 304 times",
            "they depend on a data set whose seed is not printed",
        ),
    ),
    tables={"table-3": lambda table: table},
)
