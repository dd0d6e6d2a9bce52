"""The two B-cell studies of Bilgrau et al., §5.1 and §5.2."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

from methods.copula import simulate_idr
from reproductions.datasets.dataset import Dataset, read_r_objects
from reproductions.datasets.files import DataFile

_SOURCE = ("AEBilgrau/GMCM", "dce017d7be16c9cdf26565f78162e7dbe0619c73")
_RELEASED = "released by Bilgrau et al. with their R package GMCM"
_CONTRASTS = {"PreVsPost.Fresh": "fresh", "PreVsPost.Frozen": "frozen", "FreshVsFrozen": "freezing"}


def _read_frame(path: Path) -> pd.DataFrame:
    (frame,) = read_r_objects(path).values()
    return frame.rename(index=str, columns=str).astype(float)


def _read_platforms(path: Path) -> pd.DataFrame:
    return _read_frame(path).rename(columns={"u133": "U133", "exon": "Exon"})


def _read_freezing(path: Path) -> pd.DataFrame:
    names = {
        f"{contrast}.{statistic}": f"{letter}_{short}"
        for contrast, short in _CONTRASTS.items()
        for statistic, letter in (("tstat", "t"), ("pval", "p"))
    }
    return _read_frame(path)[list(names)].rename(columns=names)


def _simulate_platforms() -> pd.DataFrame:
    z = simulate_idr(19_577, (0.7, 2.5, 1.8, 0.75), random_state=0).z
    return pd.DataFrame(norm.sf(z), columns=["U133", "Exon"])


def _simulate_freezing() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    z = simulate_idr(18_708, (0.7, 1.2, 1.4, 0.85), random_state=rng).z
    changed = 5.0 * (rng.random(len(z)) < 0.004)
    p = norm.sf(np.column_stack([z, rng.normal(changed)]))
    columns = {}
    for short, values in zip(_CONTRASTS.values(), p.T, strict=True):
        columns[f"t_{short}"], columns[f"p_{short}"] = norm.isf(values / 2), values
    return pd.DataFrame(columns)


PLATFORMS = Dataset(
    f"Tonsil B cells on U133 and Exon arrays, from Bergkvist et al. (2014), {_RELEASED}",
    (
        DataFile(
            "u133VsExon.RData",
            *_SOURCE,
            "data/u133VsExon.RData",
            "55d9974de2a6a72c1ade657258a9edef737f990e96052807d61771a5c597130c",
        ),
    ),
    _read_platforms,
    _simulate_platforms,
)
FREEZING = Dataset(
    f"Fresh and frozen blood B cells, from Rasmussen et al. (2014), {_RELEASED}",
    (
        DataFile(
            "freshVsFrozen.RData",
            *_SOURCE,
            "data/freshVsFrozen.RData",
            "4a367ef7a2f668208bfe1ae92944a19b071460919d8cb4e41aa2a6c4015362d9",
        ),
    ),
    _read_freezing,
    _simulate_freezing,
)
