"""The kinds of response, each in a file of its own."""

from ._components import Components
from ._counts import Counts
from ._curve import Curve
from ._curve_basis import ResponseAxis, curves_in
from ._family import BaseFamily, FittedValues, Report, Study, pooled_variance
from ._labels import Labels, ManyClasses, TwoClasses
from ._measures import Measure
from ._normal import Normal
from ._ordinal import Grades
from ._survival import Survival, cause_name
from ._table import SeveralNumbers
from ._words import Words

__all__ = [
    "BaseFamily",
    "Components",
    "Counts",
    "Curve",
    "FittedValues",
    "Grades",
    "Labels",
    "ManyClasses",
    "Measure",
    "Normal",
    "Report",
    "ResponseAxis",
    "SeveralNumbers",
    "Study",
    "Survival",
    "TwoClasses",
    "Words",
    "cause_name",
    "curves_in",
    "pooled_variance",
]
