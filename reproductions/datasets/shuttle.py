"""The photograph that Bilgrau et al. segment in §5.3."""

import numpy as np
from matplotlib.image import imread

from reproductions.datasets.dataset import Dataset
from reproductions.datasets.files import DataFile


def _paint() -> np.ndarray:
    """A small picture with the same ingredients: a graded sky, a few objects, and grain."""
    y, x = np.mgrid[0:1:300j, 0:1:193j]
    picture = np.array([50, 80, 140]) + 70 * y[..., None]
    picture[np.hypot((x - 0.5) / 0.1, (y - 0.3) / 0.2) < 1] = 190, 100, 40
    picture[(np.abs(x - 0.5) < 0.4 * (y - 0.45))] = 235, 225, 210
    picture[x < 0.02] = 12
    grain = np.random.default_rng(0).normal(0, 5, picture.shape)
    return np.clip(picture + grain, 0, 255).astype(np.uint8)


SHUTTLE = Dataset(
    "The space shuttle Atlantis on mission STS-27, photographed by NASA (public domain)",
    (
        DataFile(
            "STS-27.jpg",
            "cran/GMCM",
            "f5a4d67feb5b7022e9a40f8b4d2e4b3326dd7c9d",
            "vignettes/Figure7.jpg",
            "d624807ab9be083f27d0274eb85bc82601c5d3eb6f7dfb53841c5bcb2c8c5e3d",
        ),
    ),
    imread,
    _paint,
)
