"""A linear effect that differs between categories, or changes with a number."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from skfda.representation import FData

from .._checks import check_size
from .._typing import Floats
from ..design import Columns, Expansion, Sample, position_of
from ._explanation import Dots, Explanation, Fitted, Lines
from ._part import Site
from ._term import BaseTerm


@dataclass(frozen=True, eq=False)
class Modified:
    """Products of a predictor's linear scores with a modifier. Both are centred first."""

    along: Expansion
    offset: Floats
    centre: Floats

    def scores(self, sample: Sample, modifier: Sample) -> Floats:
        """Return the scores of some rows, level by level."""
        linear = self.along.scores(sample) - self.offset
        return ((modifier.values - self.centre)[..., None] * linear[:, None]).reshape(
            len(linear), -1
        )


def _dots(fitted: Fitted) -> Dots:
    """Return the effects by the predictors' values, or by the positions of their levels."""
    design, shown = fitted.design, []
    for j in fitted.main.positions:
        values = design.samples[j].values[design.mass > 0]
        coded = design.predictors[j].levels
        shown.append(values.argmax(axis=1) if coded else values.mean(axis=1))
    return Dots.of(fitted.names, shown, fitted)


@dataclass(frozen=True)
class By(BaseTerm):
    """A linear effect that differs between categories, or changes with a number.

    The evidence decides whether it does. ``coef_`` is then the effect in the mean over the training
    rows, wherever the number's zero lies and whichever level is first. See :doc:`/nonlinear`.

    Parameters
    ----------
    modifier : name
        The category or the number, which must be among the predictors.

    See Also
    --------
    sofia_fda.terms.Joint : Interactions that the fit finds by itself.

    Examples
    --------
    >>> import numpy as np
    >>> from skfda import FDataGrid
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.terms import By
    >>> rng = np.random.default_rng(0)
    >>> pulse, sex = rng.normal(size=(200, 10)), rng.choice(["f", "m"], 200)
    >>> X = {"pulse": FDataGrid(pulse), "sex": sex}
    >>> y = pulse.sum(axis=1) * (sex == "f") + rng.normal(size=200)
    >>> SOFIARegressor(effects={"pulse": By("sex")}).fit(X, y).summary().loc["pulse", "effect"]
    'by'
    """

    modifier: Hashable

    # It was asked for by name, and so is not one guess among many.
    kind, price = "by", 2.0
    # Both of its factors are centred.
    n_cosines = 0

    def partners(self, columns: Columns) -> tuple[int, ...]:
        j = position_of(
            self.modifier, {name: k for k, name in enumerate(columns.names)}, "By(...) in effects"
        )
        if isinstance(columns.data[j], FData):
            others = [
                x
                for x, y in zip(columns.names, columns.data, strict=True)
                if not isinstance(y, FData)
            ]
            raise ValueError(
                f"By({self.modifier!r}) names a curve. Give a number or a category: {others[:10]}."
            )
        return (j,)

    def encoder(self, site: Site) -> Modified:
        mass, (sample, modifier) = site.design.mass, site.samples
        scores = site.along.scores(sample)
        size = scores.size * modifier.values.shape[1]
        check_size("An effect for each level", size, "Merge the levels that By refers to")
        return Modified(site.along, mass @ scores, mass @ modifier.values)

    def explanation(self, fitted: Fitted) -> Explanation:
        design, ((slot, part),), (name, other) = fitted.design, fitted.parts.items(), fitted.names
        values, linear = design.samples[part.others[0]].values, fitted.model.parts[part.position]
        if levels := design.predictors[part.others[0]].levels:
            words, used = f"differs with {other}", np.flatnonzero(design.mass @ values)
            settings, labels = np.eye(values.shape[1])[used], [levels[k] for k in used]
        else:
            words = f"changes with {other}"
            settings = np.quantile(values[design.mass > 0], [0.1, 0.5, 0.9], axis=0)
            labels = [f"{x:.3g}" for x in settings[:, 0]]
        words, curve = f"how the effect of {name} {words}", part.predictor
        if len(curve.domain) != 1:
            return Explanation(words, _dots(fitted))
        grid, changes = np.linspace(*curve.domain[0], 201), (settings - part.encoder.centre).T
        maps = {
            slot: part.scale * np.kron(changes, part.encoder.along.values([grid])),
            part.position: np.tile(linear.encoder.values([grid]), len(labels)),
        }
        return Explanation(words, Lines.of([f"{other} = {x}" for x in labels], grid, maps, fitted))
