"""Interactions within and between predictors: rows that look alike have a like response."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import savgol_filter

from .._checks import check_choice, check_number
from .._typing import Floats
from ..design import Sample, stretch_words
from ._explanation import Dots, Explanation, Fitted
from ._nearness import LENGTH, Nearness
from ._part import Site
from ._reading import Continued, Reader, read_site
from ._term import BaseTerm

# The order of each view's derivative.
_VIEWS = {"levels": 0, "values": 0, "slopes": 1, "curvatures": 2}
# As shares of the domain: the window of a derivative, and the sd of that which gives levels.
_WINDOW, _BROAD = 0.04, 0.2
# A bound on the cost: the points of a view.
_POINTS = 128
# A picture chooses among the means over this many stretches, or more for a derivative.
_STRETCHES = 8


@dataclass(frozen=True)
class View:
    """What is compared between two curves. Without a name, the values are as they are."""

    name: str | None

    def of(self, values: Sequence[Floats]) -> Floats:
        """Return the view of some rows, at evenly spaced points."""
        (rows,), count = values, values[0].shape[1]
        if self.name is None:
            return rows
        step = -(-count // _POINTS)
        if self.name == "levels":
            grid = np.linspace(0, 1, count)
            weights = np.exp(-(((grid[:, None] - np.linspace(0, 1, 9)) / _BROAD) ** 2) / 2)
            return np.asarray(rows @ (weights / weights.sum(axis=0)))
        if (order := _VIEWS[self.name]) and count >= 5:
            rows = savgol_filter(rows, max(int(_WINDOW * count) | 1, 5), 2, order)
        elif step > 1:
            rows = gaussian_filter1d(rows, step / 2, mode="nearest")
        return rows[:, ::step]


def _quantities(
    name: str, values: Floats, reader: Reader, order: int, argument: str | None
) -> dict[str, Floats]:
    """Return a few plain quantities of a predictor, by their labels."""
    if len(reader.grids) != 1:
        if values.shape[1] == 1 or reader.grids:
            return {f"the mean of {name}" if reader.grids else name: values.mean(axis=1)}
        return {f"the level of {name}": values.argmax(axis=1).astype(float)}
    (grid,), found = reader.grids, {f"the mean of {name}": values.mean(axis=1)}
    for _ in range(order := order * (len(grid) >= 5)):
        values = np.gradient(values, grid, axis=1)
    noun = ("mean", "slope", "curvature")[order]
    for points in np.array_split(
        np.arange(len(grid)), max(min(_STRETCHES * (1 + order), len(grid) // 2), 1)
    ):
        where = stretch_words(grid[points[0]], grid[points[-1]], argument)
        found[f"the {noun} of {name} {where}"] = values[:, points].mean(axis=1)
    return found


@dataclass(frozen=True)
class Joint(BaseTerm):
    """Interactions within and between predictors: the kind ``"joint"``.

    Rows whose curves look alike get a like effect. It is offered to the predictors that a first fit
    selects, alone and together, and to pairs whose product goes with that fit's residuals. See
    :doc:`/nonlinear`.

    Parameters
    ----------
    view : {"levels", "values", "slopes", "curvatures"}, optional
        What is compared between curves. By default the evidence chooses.
    length : float, optional
        How far apart rows with a like effect may be, in units of their spread. By default 2, and
        4 for a pair.

    See Also
    --------
    sofia_fda.terms.By : An interaction with a category or a number that you name.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda import SOFIARegressor
    >>> a, b, c, noise = np.random.default_rng(0).normal(size=(4, 200))
    >>> model = SOFIARegressor(effects="joint").fit({"a": a, "b": b, "c": c}, 3 * a * b + noise)
    >>> model.terms_.loc[0, ["predictors", "kind"]].tolist()
    [('a', 'b'), 'joint']
    """

    view: str | None = None
    length: float | None = None

    kind, has_kernel, is_whole, price = "joint", False, True, 8.0
    n_cosines = _POINTS

    def __post_init__(self) -> None:
        check_choice("view", self.view, (None, *_VIEWS))
        if self.length is not None:
            check_number("length", self.length, "(0, inf)")

    def variants(self) -> list[BaseTerm]:
        return []

    def later(self, paired: bool) -> list[BaseTerm]:
        if paired:  # A product bends gently.
            return [replace(self, view=self.view or "levels", length=self.length or 2 * LENGTH)]
        views = [self.view] if self.view else list(_VIEWS)[1:]
        return [replace(self, view=x, length=self.length or LENGTH) for x in views]

    def encoder(self, site: Site) -> Continued:
        (readers, values), mass = read_site(site), site.design.mass
        # A surface has levels too, but no one direction for a slope.
        axes = (1, 2, 3) if self.view == "levels" else (1,)
        views = [View(self.view if len(x.grids) in axes else None) for x in readers]
        return Continued.learn(
            readers, Nearness.learn(views, values, mass, self.length or LENGTH), values, mass
        )

    def slopes(
        self, encoder: Continued, samples: Sequence[Sample], masses: Floats, k: int, changes: Sample
    ) -> Floats:
        nearness: Nearness = encoder.features
        # A view is linear, so a change is the same in every row.
        moves = nearness.features[k].of([encoder.readers[k].values(changes)])
        return nearness.slopes(encoder.values(samples), masses, k, moves[:, None])

    def explanation(self, fitted: Fitted) -> Explanation:
        order, readers = _VIEWS[self.view or "values"], fitted.main.encoder.readers
        given = zip(fitted.names, fitted.values(), readers, fitted.arguments, strict=True)
        each = [
            _quantities(name, x, reader, order, argument) for name, x, reader, argument in given
        ]
        found = {label: x for own in each for label, x in own.items()}
        # Of several predictors, two are shown.
        rivals = combinations(each, 2) if len(each) > 1 else [(found, found)]
        pairs = [(x, y) for one, other in rivals for x in one for y in other if x != y]
        standard = {label: (x - x.mean()) / (x.std() or 1.0) for label, x in found.items()}

        def explained(pair: tuple[str, ...]) -> float:
            x, y = (standard[label] for label in pair)
            return float(fitted.explained(np.column_stack([x, y, x * y, x * x, y * y])[None])[0])

        best = max(pairs, key=explained, default=tuple(found))
        words = f"the overall shape of {fitted.listed}"
        if len(each) > 1:
            words = f"{fitted.listed} together"
        if not set(best) <= set(fitted.names):
            words += f", mainly {' combined with '.join(best)}"
        return Explanation(words, Dots.of(list(best), [found[x] for x in best], fitted))
