"""Several outputs whose errors differ, as one ridge regression."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._typing import Floats
from ._ridge import Marginal, Ridge


class Ridges:
    """A ridge regression for each output, with what a search needs of all of them together."""

    def __init__(self, parts: Sequence[Ridge]) -> None:
        self.parts = parts
        #: The first output's, which has the rows' counts and the free columns of all.
        self.frame = parts[0].frame
        self.noise = replace(self.frame.noise, several=True)
        self.quadratic = np.array([x.quadratic for x in parts])
        self.complexity = sum(x.complexity for x in parts)

    @property
    def penalty(self) -> float:
        """The ridge penalty at the posterior mean."""
        return sum(x.penalty for x in self.parts)

    @property
    def residual(self) -> Floats:
        """Each output's ``M^-1 y``."""
        return np.array([x.residual for x in self.parts])

    def coefs(self) -> list[Floats]:
        """Return the posterior mean of each block, with a row for each output."""
        return list(map(np.array, zip(*(x.coefs() for x in self.parts), strict=True)))

    def usage(self) -> tuple[Floats, Floats]:
        """Return each block's degrees of freedom, and its squared norm over the prior's."""
        freedom, energy = np.sum([x.usage() for x in self.parts], axis=0)
        return freedom, energy

    def inside(self, position: int) -> Marginal:
        """Return the marginal of a block of the support."""
        return Marginal.stacked([x.inside(position) for x in self.parts])

    def products(self, output: int) -> Floats:
        """Return ``Y M^-1 Y'`` for all the outputs, under the M of one."""
        responses = np.array([x.frame.response for x in self.parts])
        return self.parts[output].refitted(responses).products(output)
