"""What it takes to compare a fit with another: its evidence, and what that is the evidence of."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Bools, Floats
from ..design import Training, row_keys
from ..evidence import Fit
from ..families import Study
from ..terms import Layout
from ._declared import has_response, response_digest


def _checksum(*arrays: Floats) -> int:
    return zlib.crc32(b"".join(np.asarray(x, "<f4").tobytes() for x in arrays))


@dataclass(frozen=True, eq=False)
class FitStatistics:
    """A fit's log evidence with its prior, and its effective degrees of freedom."""

    evidence: float
    freedom: float
    #: How much more the response varies than its likelihood says.
    excess: float
    #: A digest of y, and a key for each training row.
    response: str
    keys: Floats
    #: Checksums of the response and its weights as they were counted, and of the unpenalised part.
    counted: int
    free: int

    @classmethod
    def of(cls, given: Training, study: Study, fit: Fit, layout: Layout) -> "FitStatistics":
        """Return that of a fit."""
        excess = fit.family.excess
        plain = fit if excess == 1 else fit.under(family=replace(fit.family, excess=1.0))
        axes, outputs = fit.ridges.frame.axes, fit.evidence.base.n_outputs
        freedom = len(axes) * outputs + fit.ridges.usage()[0].sum()
        known = study.family.noise.precisions  # The score leaves out what all its models share.
        jacobian = 0.0 if known is None else outputs * study.data.counts @ np.log(known)
        slots = (layout.slots[k] for j in fit.evidence.free_blocks for k in layout.members[j])
        free = sorted(f"{given.columns.names[x.position]} {x.term}" for x in slots)
        return cls(
            float(jacobian - plain.score) / 2,
            float(freedom),
            excess,
            response_digest(given),
            row_keys(given.columns),
            _checksum(study.y, study.data.counts),
            zlib.crc32(repr(free).encode()),
        )

    def is_for(self, data: Training) -> bool:
        """Tell whether some data have the training response."""
        return has_response(data, self.response)

    def knows(self, data: Training) -> Bools:
        """Tell which rows have the very curves of a training row. Without curves, all do."""
        return np.isin(row_keys(data.columns), self.keys)

    def seen(self, data: Training) -> int:
        """Return how many of some rows were training rows, as far as their curves can tell."""
        if len(np.unique(self.keys)) < 0.9 * len(self.keys):  # Curves recur here by design.
            return 0
        return int(self.knows(data).sum())
