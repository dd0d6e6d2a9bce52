"""Bilgrau et al., *GMCM: Unsupervised Clustering and Meta-Analysis using Gaussian Mixture Copula
Models*."""

from reproductions.copula import cryopreservation, equations, microarrays, optimisers, three_levels

PAPER = "Bilgrau et al."
STUDIES = (
    equations.STUDY,
    three_levels.STUDY,
    microarrays.STUDY,
    cryopreservation.STUDY,
    optimisers.STUDY,
)
