"""How far do GMCM's own answers to §5.1 move with the start? That sets the ledger's tolerance."""

import sys

import numpy as np

from methods.copula.special_objective import _FIXED_STARTS
from reproductions.benchmarks.r_peers import r_version_of, run_r
from reproductions.datasets.b_cells import PLATFORMS
from reproductions.provenance import RECORDED, write_record


def record_starts() -> None:
    data = PLATFORMS.load()
    if data.why_simulated or not r_version_of("GMCM"):
        sys.exit(data.why_simulated or "This needs Rscript and the R package GMCM. Install them.")
    fits = run_r("gmcm_special.R", 1 - data.value, "NM", *np.ravel(_FIXED_STARTS))
    fits = fits.drop(columns=["seconds", "steps"]).assign(
        start=[str(tuple(s)) for s in _FIXED_STARTS]
    )
    command = "python -m reproductions.benchmarks.gmcm_starts"
    write_record(RECORDED / "gmcm-r-starts.json", command, None, fits.to_dict("records"))


if __name__ == "__main__":
    record_starts()
