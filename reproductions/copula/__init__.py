"""Bilgrau et al., *GMCM: Unsupervised Clustering and Meta-Analysis using Gaussian Mixture Copula
Models*."""

from reproductions.copula import (
    combining,
    cryopreservation,
    equations,
    estimation,
    microarrays,
    optimisers,
    rounding,
    run_times,
    segmentation,
    three_levels,
    tutorial,
)

PAPER = "Bilgrau et al."
STUDIES = (
    equations.STUDY,
    three_levels.STUDY,
    tutorial.STUDY,
    rounding.STUDY,
    estimation.STUDY,
    optimisers.STUDY,
    run_times.STUDY,
    microarrays.STUDY,
    cryopreservation.STUDY,
    segmentation.STUDY,
    combining.STUDY,
)
