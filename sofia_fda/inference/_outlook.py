"""What is known of new rows, from which a family makes predictions and intervals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Floats
from ..evidence import Posterior
from ._noise import NoiseScales


@dataclass(frozen=True, eq=False)
class Outlook:
    """An uncertain linear predictor. Arrays have a row for each sample."""

    #: Its expected value, with the level's, in a column for each output.
    linear: Floats
    #: That of the coefficients, where the response has its limits, and that of the noise.
    posterior: Posterior
    noise: NoiseScales
    #: What a mistake in the coefficients is multiplied by: for all levels, or for each.
    contrasts: Sequence[Floats]
    #: Likewise, the share of a level's variance that is left.
    unknown: Floats
    #: What else is known of the rows, such as their strata.
    extras: Mapping[str, Any]
    #: The factor by which intervals are widened after large misses.
    stretch: Floats | float = 1.0
    #: The variance that values which were filled in add, where the response has its limits.
    unseen: Floats | float = 0.0
    #: The variance of the terms that the model may lack.
    omitted: Floats | float = 0.0
    #: Gives what the noise may follow, such as the linear predictor and its parts.
    features: Callable[[], Floats] | None = None

    @property
    def fitted_variances(self) -> Floats:
        """The variance that the coefficients add to each output."""
        if len(self.contrasts) == 1:
            return np.asarray(self.posterior.variances_of(self.contrasts[0].T).T + self.omitted)
        outputs = np.eye(len(self.posterior.mean))[..., None]
        pairs = zip(map(self.posterior.combined, outputs), self.contrasts, strict=False)
        return np.asarray(np.vstack([x.variances_of(rows.T) for x, rows in pairs]).T + self.omitted)
