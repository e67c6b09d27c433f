"""The nonlinear part of an effect: the integral of F(t, X(t)), for F beyond lines in the value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, cast

import numpy as np
import pandas as pd

from .._checks import check_choice
from .._typing import Floats, Ints
from ..design import Expansion, Sample
from ._effect_map import EffectMap
from ._explanation import Explanation, Fitted
from ._part import Part, Site
from ._reading import cosines, values_on
from ._term import SMALL, BaseTerm
from ._values import ValueBasis, typical_variances

# Bounds on the cost: the share of the kernel's trace that is kept, and the most products.
_SHARE, _MOST = 0.995, 64
# A row gets a warning if its values pass the training range by this share of it, on average.
_FAR = 0.1


@lru_cache(maxsize=64)
def strongest_products(along: Expansion, sharp: bool) -> tuple[Ints, Ints]:
    """Return the functions of the value and of the argument whose products vary the most."""
    variances = np.outer(typical_variances(sharp), along.roots**2)
    order = np.argsort(-variances, axis=None, kind="stable")
    if along.basis is not None:
        shares = np.cumsum(variances.ravel()[order]) / variances.sum()
        order = order[: min(np.searchsorted(shares, _SHARE) + 1, _MOST)]
    of_value, of_argument = np.unravel_index(order, variances.shape)
    return of_value, of_argument


@dataclass(frozen=True, eq=False)
class NonlinearExpansion:
    """Products of functions of the value with those of an expansion along the argument."""

    values: ValueBasis
    along: Expansion
    #: Which function of each kind is in each product.
    of_value: Ints
    of_argument: Ints
    sharp: bool = False

    @classmethod
    def of(
        cls, values: ValueBasis, along: Expansion, factor: float, sharp: bool
    ) -> "NonlinearExpansion":
        """Return the main products, with the prior variance of a linear part of some factor."""
        of_value, of_argument = strongest_products(along, sharp)
        used, scale = slice(of_argument.max() + 1), factor * np.sqrt(np.mean(values.spread**2))
        along = replace(along, kept=along.kept[used], roots=scale * along.roots[used])
        return cls(values, along, of_value, of_argument, sharp)

    def scores(self, sample: Sample) -> Floats:
        """Return the scores of a sample's rows."""
        values, count = self.values, int(self.of_value.max()) + 1
        project, parts = self.along.projector(values.space), []
        for chunk in values_on(values.space, sample):
            functions = values.at((chunk - values.centre) / values.spread, count)
            products = project(functions.reshape(-1, chunk.shape[1])).reshape(len(chunk), count, -1)
            parts.append(products[:, self.of_value, self.of_argument])
        return np.concatenate(parts)

    def slopes(self, sample: Sample, masses: Floats, changes: Sample) -> Floats:
        """Return what some changes add to some means of the scores. Each point acts by itself."""
        values, count = self.values, int(self.of_value.max()) + 1
        means, start = np.zeros((len(masses), count, len(values.centre))), 0
        for chunk in values_on(values.space, sample):
            standard, end = (chunk - values.centre) / values.spread, start + len(chunk)
            rises = values.at(standard + SMALL, count) - values.at(standard - SMALL, count)
            means += np.tensordot(masses[:, start:end], rises, 1) / (2 * SMALL * values.spread)
            start = end
        project, points = self.along.projector(values.space), np.concatenate(means)
        each = [project(points * x) for chunk in values_on(values.space, changes) for x in chunk]
        products = np.reshape(each, (len(each), len(masses), count, -1))
        return products[..., self.of_value, self.of_argument]

    def caveat(self, sample: Sample, name: object) -> str | None:
        """Return a warning of rows that lie where the nonlinear part was never seen."""
        values, excess = self.values, []
        for chunk in values_on(values.space, sample):
            standard = (chunk - values.centre) / values.spread
            excess.append(np.abs(standard - np.clip(standard, *values.knots[[0, -1]])).mean(axis=1))
        if len(far := np.flatnonzero(np.concatenate(excess) > _FAR * np.ptp(values.knots))):
            return (
                f"Predictor {name!r} acts nonlinearly, and is far beyond its training range in "
                f"row {far[0]}{f' and {len(far) - 1} more' * (len(far) > 1)}. Only its linear part "
                "goes on there, so neither predictions nor intervals can be trusted. Check its "
                "unit, or fit on rows that cover such values."
            )
        return None

    def at(self, grids: Sequence[Floats], values: Floats, along: Floats) -> Floats:
        """Return what each coefficient adds to F, at each point of a grid and for each value.

        ``along`` has the functions of the argument at those points, or their averages.
        """
        basis = self.values
        centre, spread = basis.on(grids, np.array([basis.centre, basis.spread]))[..., None]
        functions = basis.at((values - centre) / spread, basis.table.shape[1]).swapaxes(0, 1)
        return np.asarray(along[self.of_argument, :, None] * functions[self.of_value])


def value_basis(site: Site, sharp: bool = False) -> ValueBasis:
    """Return the functions of a predictor's value, which all its kernels share."""
    design, j = site.design, site.position
    domain = design.predictors[j].domain
    return design.remembered(
        ("values", j, sharp), lambda: ValueBasis.learn(site.sample, domain, design.mass, sharp)
    )


@dataclass(frozen=True)
class Nonlinear(BaseTerm):
    """An effect that is not a line in the predictor's value. See :doc:`/nonlinear`.

    Parameters
    ----------
    sharp : bool, optional
        A smooth bend has its detail where the values are common. A sharp one has as much in a thin
        tail, and is offered to the predictors that are in the model. By default the evidence
        chooses either or both, each with a scale of its own.

    See Also
    --------
    sofia_fda.terms.BaseTerm : What a term of your own is made from.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.terms import Nonlinear
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 100))
    >>> model = SOFIARegressor(effects={"x": Nonlinear()}).fit({"x": x}, x**2 + noise)
    >>> list(model.nonlinear_effects_)
    ['x']
    """

    sharp: bool | None = None

    kind = "nonlinear"

    def __post_init__(self) -> None:
        check_choice("sharp", self.sharp, (None, True, False))

    @property
    def follows(self) -> bool:
        return bool(self.sharp)

    @property
    def label(self) -> str:
        return f"{self.kind}, sharp" if self.sharp else self.kind

    def variants(self) -> list[BaseTerm]:
        return [self] if self.sharp is not None else [Nonlinear(False), Nonlinear(True)]

    def encoder(self, site: Site) -> NonlinearExpansion:
        values = value_basis(site, self.follows)
        return NonlinearExpansion.of(values, site.along, site.factor, self.follows)

    def probes(self, values: Floats, centred: Floats) -> Floats:
        sizes, along = np.abs(centred), cosines(len(values), 3).astype(values.dtype)
        return np.vstack([along @ sizes, along[0] @ (sizes * centred)])

    def refusal(self, column: Any) -> str | None:
        if isinstance(column, pd.Categorical):
            return "is a category. Each of its levels has an effect of its own already"
        return None

    def check(self, part: Part, sample: Sample) -> str | None:
        return cast(NonlinearExpansion, part.encoder).caveat(sample, part.predictor.name)

    def slopes(
        self, encoder: Any, samples: Sequence[Sample], masses: Floats, k: int, changes: Sample
    ) -> Floats:
        return cast(NonlinearExpansion, encoder).slopes(samples[0], masses, changes)

    def effect(self, linear: Part, part: Part, n_points: int) -> EffectMap:
        return EffectMap(linear, (part,), n_points)

    def explanation(self, fitted: Fitted) -> Explanation:
        return Explanation(
            f"a bend: a unit more of {fitted.listed} counts differently at high and at low values"
        )

    def varies(self, site: Site) -> bool:
        return bool(value_basis(site).table.any())  # Two values leave nothing beyond the line.

    def size(self, site: Site) -> int:
        return len(strongest_products(site.along, self.follows)[0])

    def scale(self, site: Site, scores: Floats) -> float:
        return 1.0
