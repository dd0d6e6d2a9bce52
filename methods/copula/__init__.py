"""Gaussian mixture copulas and the irreproducible discovery rate (IDR).

Equation numbers refer to Bilgrau et al., *GMCM: Unsupervised Clustering and Meta-Analysis using
Gaussian Mixture Copula Models*.
"""

from methods.copula.degeneracy import DegenerateFitWarning
from methods.copula.idr import IDR
from methods.copula.mixture import CopulaMixture
from methods.copula.mixture_model import GaussianMixtureCopula
from methods.copula.ranks import pseudo_observations
from methods.copula.signed_idr import SignedIDR
from methods.copula.special_model import (
    IDRParams,
    global_idr,
    idr_log_density,
    latent_scores,
    local_idr,
    simulate_idr,
)

__all__ = [
    "IDR",
    "CopulaMixture",
    "DegenerateFitWarning",
    "GaussianMixtureCopula",
    "IDRParams",
    "SignedIDR",
    "global_idr",
    "idr_log_density",
    "latent_scores",
    "local_idr",
    "pseudo_observations",
    "simulate_idr",
]
