"""DIRECT: clustering replicated time courses with a Dirichlet-process random-effects mixture.

Equation numbers refer to Fu et al., *Bayesian clustering of replicated time-course gene expression
data with weak signals*.
"""

from methods.direct.estimator import Direct
from methods.direct.likelihood import log_density
from methods.direct.priors import Prior
from methods.direct.shape_mixture import ShapeMixture
from methods.direct.simulate import simulate_time_course

__all__ = ["Direct", "Prior", "ShapeMixture", "log_density", "simulate_time_course"]
