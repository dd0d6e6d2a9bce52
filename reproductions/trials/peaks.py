"""`genemix peaks` beside ENCODE's program idr, on the same files with the same options."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from methods.copula import global_idr, idr_log_density, local_idr, pseudo_observations
from reproductions.datasets.peak_files import OESTROGEN, RELAXED
from reproductions.replicates import Replicates, Rows
from reproductions.trials.ordered_peers import PeerUnavailable
from reproductions.trials.ordered_problems import real

OURS, THEIRS = (sys.executable, "-m", "methods.cli", "peaks"), ("idr",)
CASES = {
    "Chromosome 21": (RELAXED, ["--rank", "signal.value"]),
    "Chromosome 21, pooled list": (RELAXED, ["--peak-list", "2"]),
    "Oestrogen receptor": (OESTROGEN, ["--rank", "p.value"]),
}
_RATE = 0.05
_REGION, _RATE_COLUMN, _SCORE_COLUMNS = [0, 1, 2], 11, [14, 18]


def run_program(
    program: Sequence[str], files: Sequence[bytes], options: Sequence[str]
) -> tuple[pd.DataFrame, str]:
    """Its output and its messages. The files are named 0, 1, ..., and the first two are samples."""
    if not shutil.which(program[0]):
        raise PeerUnavailable("ENCODE's program idr is not on the PATH. It needs NumPy below 1.24.")
    with tempfile.TemporaryDirectory() as folder:
        # ENCODE's program knows a compressed file by its name.
        names = [
            f"{k}.gz" if file[:2] == b"\x1f\x8b" else f"{k}.txt" for k, file in enumerate(files)
        ]
        for name, file in zip(names, files, strict=True):
            Path(folder, name).write_bytes(file)
        given = [names[int(word)] if word.isdecimal() else word for word in options]
        command = [*program, "--samples", *names[:2], *given, "--output-file", "out"]
        done = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
        return pd.read_csv(Path(folder, "out"), sep="\t", header=None), done.stderr


def regions(table: pd.DataFrame) -> set[tuple]:
    return set(table[_REGION].itertuples(index=False))


def passing(table: pd.DataFrame) -> set[tuple]:
    return regions(table[10 ** -table[_RATE_COLUMN] <= _RATE])


def jaccard(first: set, second: set) -> float:
    return round(len(first & second) / len(first | second), 4)


def _replicate(index: int, rng: np.random.Generator) -> Rows:
    name, (dataset, options) = list(CASES.items())[index]
    (ours, our_log), (theirs, their_log) = (
        run_program(program, real(dataset), options) for program in (OURS, THEIRS)
    )
    printed = re.findall(r"Final parameter values: \[(.*)\]", their_log)[0].split()
    mu, sigma, rho, share = map(float, printed)
    our_share, *rest = map(float, re.findall(r"(?:share of|mu|sigma|rho) (\d+\.\d+)", our_log))
    # If the two differ only in their estimates, our formula at their estimate gives their list.
    u, at_theirs = pseudo_observations(theirs[_SCORE_COLUMNS]), (1 - share, mu, sigma, rho)
    rebuilt = regions(theirs[np.asarray(global_idr(local_idr(u, at_theirs))) <= _RATE])
    heights = [idr_log_density(u, x).sum() for x in ((1 - our_share, *rest), at_theirs)]
    return [
        {
            "case": name,
            "regions": len(ours),
            "same_regions": jaccard(regions(ours), regions(theirs)),
            "ours": len(passing(ours)),
            "theirs": len(passing(theirs)),
            "jaccard": jaccard(passing(ours), passing(theirs)),
            "jaccard_at_their_estimate": jaccard(rebuilt, passing(theirs)),
            "our_lead_in_log_likelihood": round(heights[0] - heights[1], 1),
        }
    ]


TRIAL = Replicates("trial-peaks", _replicate, len(CASES), 0)
