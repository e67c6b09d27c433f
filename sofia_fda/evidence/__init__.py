"""The probability model: what it is made of, its priors, marginal likelihood and posterior."""

from ._blocks import Blocks
from ._errors import Covariance, Errors
from ._frame import Frame
from ._inclusion import Inclusion
from ._kernel_grid import KernelGrid, Source
from ._leave_one_out import held_out_linear, held_out_losses
from ._mixture import UNLIKELY, Conditional, Deviations, Scales, probable_kernels, weighed
from ._noise import NoiseModel, weight_costs
from ._posterior import Factor, Posterior, Shrinkage, short_root
from ._precision import FLATTEST, Precision, own_information
from ._prior import LEAST_ODDS, LOOSE, WEAKEST, Model, Prior
from ._protocols import Dependence, Family, Parameters, Term
from ._residuals import Residuals
from ._ridge import Marginal
from ._score import Evidence, Fit
from ._supports import Supports
from ._whitening import Whitener

__all__ = [
    "FLATTEST",
    "LEAST_ODDS",
    "LOOSE",
    "UNLIKELY",
    "WEAKEST",
    "Blocks",
    "Conditional",
    "Covariance",
    "Dependence",
    "Deviations",
    "Errors",
    "Evidence",
    "Factor",
    "Family",
    "Fit",
    "Frame",
    "Inclusion",
    "KernelGrid",
    "Marginal",
    "Model",
    "NoiseModel",
    "Parameters",
    "Posterior",
    "Precision",
    "Prior",
    "Residuals",
    "Scales",
    "Shrinkage",
    "Source",
    "Supports",
    "Term",
    "Whitener",
    "held_out_linear",
    "held_out_losses",
    "own_information",
    "probable_kernels",
    "short_root",
    "weighed",
    "weight_costs",
]
