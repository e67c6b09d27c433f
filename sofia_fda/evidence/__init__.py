"""The probability model: its priors, errors, marginal likelihood and posterior."""

from ._blocks import Blocks
from ._counts import Overdispersed
from ._errors import Chain, Errors
from ._frame import Frame
from ._held_out import held_out_linear
from ._ladder import Ladder, Source
from ._posterior import Posterior, posterior_design
from ._prior import LOOSE, Model, Prior
from ._residuals import Residuals
from ._ridge import Marginal
from ._score import Evidence, Fit
from ._whitening import Whitener

__all__ = [
    "LOOSE",
    "Blocks",
    "Chain",
    "Errors",
    "Evidence",
    "Fit",
    "Frame",
    "Ladder",
    "Marginal",
    "Model",
    "Overdispersed",
    "Posterior",
    "Prior",
    "Residuals",
    "Source",
    "Whitener",
    "held_out_linear",
    "posterior_design",
]
