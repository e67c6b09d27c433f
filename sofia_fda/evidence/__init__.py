"""The probability model: what it is made of, its priors, marginal likelihood and posterior."""

from ._blocks import Blocks
from ._errors import Covariance, Errors
from ._frame import Frame
from ._inclusion import Inclusion
from ._kernel_grid import KernelGrid, Source
from ._leave_one_out import held_out_linear, held_out_losses
from ._noise import NoiseModel, weight_costs
from ._posterior import FLATTEST, Posterior, Precision, own_information, posterior_design
from ._prior import LEAST_ODDS, LOOSE, Model, Prior
from ._protocols import Dependence, Family, Parameters, Term
from ._residuals import Residuals
from ._ridge import Marginal
from ._score import Evidence, Fit
from ._supports import Supports
from ._variants import Conditional, Variant, variants
from ._whitening import Whitener

__all__ = [
    "FLATTEST",
    "LEAST_ODDS",
    "LOOSE",
    "Blocks",
    "Conditional",
    "Covariance",
    "Dependence",
    "Errors",
    "Evidence",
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
    "Source",
    "Supports",
    "Term",
    "Variant",
    "Whitener",
    "held_out_linear",
    "held_out_losses",
    "own_information",
    "posterior_design",
    "variants",
    "weight_costs",
]
