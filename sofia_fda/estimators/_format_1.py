"""All that it takes to open pickles of format 1.

They name private classes by their modules. A class that leaves its module needs an entry in
``_MOVED``. The estimator comes first in its pickle, so this module is loaded in time.
"""

import math
import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from ..design import CurvePredictor
from ..evidence import Posterior
from ._error_model import ErrorModel
from ._forecaster import Forecaster
from ._uncertainty import Uncertainty

_MOVED = {"sofia_fda.tuning._posterior": {"Posterior": Posterior}}

for _name, _classes in _MOVED.items():
    vars(sys.modules.setdefault(_name, ModuleType(_name))).update(_classes)


def upgraded(state: dict[str, Any], regressor: bool) -> dict[str, Any]:
    """Return a SOFIA estimator's attributes, with the assumptions of format 1 spelt out."""
    added: dict[str, Any] = {"errors": "independent", "select": True}
    if regressor:
        added["robust"] = False
    if "_model" in state:
        # Unpickling an object gives no default to the fields that it lacks.
        state = state | {
            "_uncertainties": [Uncertainty(**vars(x)) for x in state["_uncertainties"]]
        }
        kernel, variance = state["kernel_"], state["_uncertainties"][0].posterior.noise_variance
        added["errors_"] = ErrorModel(scale=math.sqrt(variance) if regressor else math.nan)
        added["kernels_"] = {
            x.name: kernel[x.name] if isinstance(kernel, Mapping) else kernel
            for x in state["_model"].predictors
            if isinstance(x, CurvePredictor)
        }
        if regressor:
            added["_forecaster"] = Forecaster()
    return added | state
