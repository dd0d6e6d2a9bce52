"""Bilgrau et al., *GMCM: Unsupervised Clustering and Meta-Analysis using Gaussian Mixture Copula
Models*."""

from reproductions.copula import cryopreservation

PAPER = "Bilgrau et al."
STUDIES = (cryopreservation.STUDY,)
