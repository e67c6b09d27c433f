"""Outliers among the training predictors, which stay only if the response bears them out."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from skfda.representation import FData

from .._typing import Bools, Floats
from ..curves import Wild, without_curves
from ..design import Columns, Training
from ..results import NewRows, Result, rows_in_words

# The fall of the deviance by which the response confirms far curves, or a predictor's flat ones.
_CONFIRMS, _CONFIRMS_FLAT = 6.0, 2.0
# A fit without an extreme knows the size of its effect only roughly.
_SIZES = np.geomspace(0.6, 1.6, 9)
# No more than this share of the rows is left out. Beyond it, their wild curves are only filled in.
_MOST_LEFT_OUT = 0.1
# Curves that are wild alike in this share of the rows get a fit of their own.
_REGIME = 0.02
# Harmless flat curves in more than this share, such as overcast days, are not worth a warning.
_RARE = 0.05


@dataclass(frozen=True)
class Faults:
    """The curves that are taken to be missing, and the rows that are left out for them."""

    wild: Sequence[Wild] = ()
    rows: frozenset[int] = frozenset()

    @classmethod
    def of(cls, wild: Sequence[Wild], count: int, used: Sequence[int] | None = None) -> "Faults":
        """Return those of some rows. A far curve may be real, and its response with it."""
        rows = {x.row for x in wild if not x.is_flat and (used is None or x.position in used)}
        return cls(list(wild), frozenset(rows if len(rows) <= _MOST_LEFT_OUT * count else ()))

    def kept(self, count: int) -> Bools:
        """Tell which rows keep their weight."""
        return ~np.isin(np.arange(count), list(self.rows))

    def removed_from(self, data: Training) -> Training:
        """Return the data without them."""
        data = replace(data, columns=without_curves(data.columns, self.wild)) if self.wild else data
        if not self.rows:
            return data
        data = replace(data, sample_weight=data.sample_weight * self.kept(len(data.y)))
        return replace(data, total=float(data.counts.sum()))


def _missed(result: Result, data: Training, linear: Floats, rows: list[int]) -> bool:
    """Tell whether a model's errors are clearly larger in some rows than in the others."""
    family, inside = result.family, np.isin(np.arange(len(linear)), rows)
    means = family.mean(family.conditional(linear) + family.offset(data.extras), 0.0)
    metrics = (
        family.metric(replace(data, sample_weight=data.sample_weight * x), means)
        for x in (inside, ~inside)
    )
    own, others = (x.mean for x in metrics)
    return 0 < others < own and len(rows) * (own / others - 1 - np.log(own / others)) > _CONFIRMS


def unexplained(result: Result, data: Training, suspects: Sequence[Wild]) -> Faults:
    """Return the suspects that y does not confirm, by a model that they did not shape.

    Near ones cannot shape it much. They were in its fit, and stay unless their rows are missed.
    """
    if not suspects:
        return Faults([])
    family, used = result.family, list(result.model.linear_parts)
    absent = [x for x in suspects if not x.is_near]
    usual = NewRows.read(result, without_curves(data.columns, absent)).linear
    before, cases = family.deviance(data, usual, usual), dict[tuple[bool, int], list[Wild]]()
    wild = set[Wild]()
    for j in used:
        near = [x for x in suspects if x.is_near and x.position == j]
        wild.update(near if near and _missed(result, data, usual, [x.row for x in near]) else ())
    # The far curves of a row stand or fall together, as do a predictor's flat ones.
    for x in absent:
        cases.setdefault((x.is_flat, x.position if x.is_flat else x.row), []).append(x)
    for (is_flat, _), own in cases.items():
        gain = 0.0
        if any(x.position in used for x in own):
            rows, change = np.unique([x.row for x in own]), np.zeros(usual.shape)
            others = (x for x in absent if x.row in rows and x not in own)
            moved = [replace(x, row=int(rows.searchsorted(x.row))) for x in others]
            restored = without_curves(data.columns.take(rows), moved)
            change[rows] = NewRows.read(result, restored).linear - usual[rows]
            gain = before - min(family.deviance(data, usual + x * change, usual) for x in _SIZES)
        wild.update(() if gain > (_CONFIRMS_FLAT if is_flat else _CONFIRMS) else own)
    return Faults.of([x for x in suspects if x in wild], len(usual), used)


@dataclass(frozen=True, eq=False)
class Attempt:
    """A fit with its warnings, and the faults that it went without."""

    result: Result
    advice: list[str]
    faults: Faults

    def beats(self, other: "Attempt", data: Training) -> bool:
        """Tell whether it is clearly the better fit, by Akaike's rule on the rows that it keeps."""
        both = [(x.result, without_curves(data.columns, x.faults.wild)) for x in (self, other)]
        own, usual = (NewRows.read(*x).linear for x in both)
        data = replace(data, sample_weight=data.sample_weight * self.faults.kept(len(own)))
        deviance = other.result.family.deviance
        gain = deviance(data, usual, usual) - deviance(data, own, usual)
        mine, theirs = (x.statistics.freedom for x, _ in both if x.statistics)
        return bool(gain - 2 * (mine - theirs) > _CONFIRMS)


def guarded(
    fit: Callable[[Training, Faults, bool], Attempt],
    given: Training,
    suspects: Sequence[Wild],
) -> Attempt:
    """Return the fit without the suspects that y does not bear out.

    The last argument of ``fit`` says whether it may have further terms.
    """
    count, sizes = len(given.y), Counter((x.position, x.is_flat) for x in suspects)
    faults = Faults.of([x for x in suspects if not x.is_near], count)
    best = fit(faults.removed_from(given), faults, True)
    faults, kept = unexplained(best.result, given, suspects), list[Wild]()
    # Many curves that are wild alike may be a real state, which only a fit with them learns.
    few = [
        x
        for x in faults.wild
        if x.is_near or sizes[x.position, x.is_flat] < max(_REGIME * count, 3)
    ]
    if len(few) < len(faults.wild):
        fewer = Faults.of(few, count, list(best.result.model.linear_parts))
        # A term that only these rows ask for would give them a level of their own, and always win.
        has_further = not all(x.term.is_free for x in best.result.model.further_parts.values())
        if fit(fewer.removed_from(given), fewer, has_further).beats(best, given):
            kept, faults = [x for x in faults.wild if x not in few], fewer
    if faults != best.faults:
        best = fit(faults.removed_from(given), faults, True)
    errors = best.result.errors
    result = replace(
        best.result,
        errors=errors and replace(errors, weights=errors.weights * faults.kept(count)),
        wild=list(faults.wild),
    )
    advice = wild_advice(faults.wild, given.columns, SET_ASIDE) + wild_advice(
        kept, given.columns, _KEPT
    )
    near = [x for x in suspects if x.is_near and x.position in result.model.parts]
    near = [x for x in near if x not in faults.wild and sizes[x.position, True] <= _RARE * count]
    advice += wild_advice(near, given.columns, _HARMLESS)
    return Attempt(result, advice + best.advice, faults)


#: What became of wild curves, in the words of a warning.
SET_ASIDE = (
    "The response does not bear them out, so they were set aside, and wild_curves_ lists them. "
    "Check their unit and their source. To fit them as they are, set robust=False."
)
UNGUARDED = "They may decide the fit. Check their unit and their sensor, or set robust='auto'."
_HARMLESS = (
    "Their level is usual, and their rows are not clearly missed, so they were kept. If a sensor "
    "was dead there, make them NaN."
)
_KEPT = (
    "They are many, and the fit is better with them, so they were taken for a real state. If a "
    "unit changed or a sensor failed, they distort the effects: correct them, or make them NaN."
)


def wild_advice(wild: Sequence[Wild], columns: Columns, fate: str) -> list[str]:
    """Return a warning that names some curves."""
    rows = dict[tuple[int, bool], list[int]]()
    for x in wild:
        rows.setdefault((x.position, x.is_flat), []).append(x.row)
    listed = [
        f"{columns.names[j]!r} is {'flat' if is_flat else 'far off'} in "
        + rows_in_words(columns.labels[own])
        for (j, is_flat), own in rows.items()
    ]
    more = f"; and so on for {len(listed) - 5} more" * (len(listed) > 5)
    kinds = "curves" if any(isinstance(columns.data[j], FData) for j, _ in rows) else "numbers"
    return [f"Some training {kinds} are wild: {'; '.join(listed[:5])}{more}. {fate}"] * bool(wild)
