"""Scalar-on-function regression that selects among many functional predictors."""

from typing import TYPE_CHECKING

import lazy_loader

from ._version import __version__ as __version__

# Names load on first use, so that importing the package does not import numba.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submodules=[
        "baselines",
        "datasets",
        "diagnostics",
        "kernels",
        "plotting",
        "preprocessing",
        "solvers",
        "terms",
    ],
    submod_attrs={
        "_checks": ["SOFIAWarning"],
        "basis": ["KernelEigenBasis"],
        "estimators": [
            "FunctionalGroupLasso",
            "SOFIAClassifier",
            "SOFIACountRegressor",
            "SOFIAMultiRegressor",
            "SOFIAOrdinalClassifier",
            "SOFIAPipeline",
            "SOFIARegressor",
            "SOFIASurvival",
            "StabilitySelection",
            "make_pipeline",
        ],
        "kernels": ["paper_kernel"],
    },
)

if TYPE_CHECKING:
    from ._checks import SOFIAWarning as SOFIAWarning
    from .basis import KernelEigenBasis as KernelEigenBasis
    from .estimators import FunctionalGroupLasso as FunctionalGroupLasso
    from .estimators import SOFIAClassifier as SOFIAClassifier
    from .estimators import SOFIACountRegressor as SOFIACountRegressor
    from .estimators import SOFIAMultiRegressor as SOFIAMultiRegressor
    from .estimators import SOFIAOrdinalClassifier as SOFIAOrdinalClassifier
    from .estimators import SOFIAPipeline as SOFIAPipeline
    from .estimators import SOFIARegressor as SOFIARegressor
    from .estimators import SOFIASurvival as SOFIASurvival
    from .estimators import StabilitySelection as StabilitySelection
    from .estimators import make_pipeline as make_pipeline
    from .kernels import paper_kernel as paper_kernel
