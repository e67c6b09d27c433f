"""What tables and curves share: their principal components, which the selection works on."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ..curves import PseudoValues
from ..dependence import Rows
from ..design import Training
from ..evidence import Fit
from ..tuning import Coefficients, Tuned
from ._normal import Normal

# Bounds on the cost: the components that select, and those that may each have a level.
_MOST_COMPONENTS = 30, 12
# Gaps that change the variance of the errors by less than this share leave their shape alone.
_SLIGHT = 0.05


@dataclass(frozen=True, eq=False)
class Components:
    """The leading principal components of some coordinates, which the selection works on."""

    centre: Floats
    scales: Floats
    #: A component in each column.
    loadings: Floats

    @classmethod
    def of(
        cls, values: Floats, counts: Floats, one_unit: bool, most: int, groups: Ints | None
    ) -> "Components":
        """Return the components. Columns with units of their own are standardised first."""
        mass = counts / counts.sum()
        centre = mass @ values
        spreads = np.sqrt(mass @ (values - centre) ** 2)
        varies = spreads > 1e-13 * np.abs(centre)
        scales = np.ones(len(centre)) if one_unit else np.where(varies, spreads, 1.0)
        weighted = np.sqrt(mass)[:, None] * varies * (values - centre) / scales
        _, sizes, axes = np.linalg.svd(weighted, full_matrices=False)
        # The last digits of a curve are not worth a fit, but a column's own part may be.
        total = float(np.sum(sizes**2))
        spare = 1e-3 * total if one_unit else 1e-10 * total
        if groups is not None:  # What varies within groups may be all that predictors explain.
            means = pd.DataFrame(values / scales).groupby(groups).transform("mean").to_numpy()
            spare = min(
                spare, max(1e-2 * np.sum(mass @ (values / scales - means) ** 2), 1e-10 * total)
            )
        wanted = total - spare
        count = min(int(np.searchsorted(np.cumsum(sizes**2), wanted)) + 1, most)
        return cls(centre, scales, axes[:count].T)

    def scores(self, values: Floats) -> Floats:
        """Return the components of some values, one in each row."""
        return np.ascontiguousarray(((values - self.centre) / self.scales @ self.loadings).T)


@dataclass(frozen=True, eq=False)
class Several(Normal):
    """Several outputs, whose components are fitted as normal or as Student's."""

    components: Components | None = field(default=None, kw_only=True)
    #: Where gaps were fitted as pseudo-values, the share of their noise that real values have.
    noise_shares: Floats | float = field(default=1.0, kw_only=True)

    #: Whether the outputs have the same unit.
    one_unit: ClassVar[bool]

    @property
    def learnt_components(self) -> Components:
        """The components of the training response."""
        assert self.components is not None
        return self.components

    @property
    def has_real_noise(self) -> bool:
        """Whether the fitted values' errors have about the shape of real ones."""
        return bool(np.abs(np.mean(self.noise_shares) - 1) < _SLIGHT)

    def _of_pseudo_values(self, found: PseudoValues) -> Self:
        """Return the family of those. Their tails tell of the gaps, and not of outliers."""
        family = replace(self, noise_shares=found.shares)
        is_kept = family.has_real_noise or self.robust != "auto"
        return family if is_kept else replace(family, robust=False)

    def learnt(self, data: Training, rows: Rows) -> Self:
        most = _MOST_COMPONENTS[rows.times is not None or bool(rows.has_repeats)]
        return replace(
            self,
            components=Components.of(
                data.y, data.counts, self.one_unit, most, rows.groups if rows.has_repeats else None
            ),
        )

    def encoded(self, data: Training) -> Floats:
        return self.learnt_components.scores(data.y)

    def loadings_of(self, fit: Fit) -> Floats:
        """Return what each of a fit's mixed components, in a column, adds to the outputs."""
        own = self.learnt_components
        unmixed = fit.family.noise.mixed(np.eye(own.loadings.shape[1]), back=True)
        return np.asarray(own.scales[:, None] * own.loadings @ unmixed)

    def in_outputs(self, tuned: Tuned) -> Coefficients:
        """Return the components' coefficients as those of the outputs."""
        own = self.learnt_components
        return tuned.estimate.model.times(own.scales[:, None] * own.loadings, own.centre)


def pooled(fit: Fit, values: Floats) -> tuple[Floats, Ints]:
    """Return the taus of some responses, and the components whose dependence suits each best.

    Components lean towards the noise of these rows. So what is reported is fitted in coordinates
    that were fixed beforehand, where its errors can be known. One that shows no signal would by
    itself get a tau near 0, and be sure that it has none, so all are drawn to the components'.
    """
    near, taus, scores = float(fit.taus @ fit.variance_shares), [], []
    for like in range(len(fit.model.errors.dependences)):
        own = fit.of_response(values, like=like)
        misfits = own.ridge.noise.each(own.ridge.quadratic)
        scores.append(misfits + (own.score - misfits.sum()) / len(values))
        taus.append(np.broadcast_to(own.ridge.scales_near(near), len(values)))
    likes = np.argmin(np.round(scores, 6), axis=0)
    # They keep what the average over scales has made of the components' taus.
    unaveraged = np.hstack([x.scales_near(near) for x in fit.ridges.parts]) @ fit.variance_shares
    return np.choose(likes, taus) * near / unaveraged, likes
