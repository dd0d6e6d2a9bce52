"""Fu et al., *Bayesian clustering of replicated time-course gene expression data with weak
signals*."""

from reproductions.direct import calibration, equations, mixing, notch, sensitivity, simulations

PAPER = "Fu et al."
STUDIES = (
    equations.STUDY,
    mixing.STUDY,
    calibration.STUDY,
    simulations.STUDY,
    simulations.SEPARATION_STUDY,
    notch.STUDY,
    sensitivity.STUDY,
)
