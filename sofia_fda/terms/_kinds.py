"""The kinds of term, and the arguments that choose among them."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import check_choice
from ..design import Columns, position_of
from ._linear import Linear
from ._nonlinear import Nonlinear
from ._term import BaseTerm

KINDS: dict[str, BaseTerm] = {x.kind: x for x in (Linear(), Nonlinear())}


@dataclass(frozen=True)
class Slot:
    """A term that the predictor at some position may have."""

    term: BaseTerm
    position: int


def _terms(given: Any) -> list[BaseTerm]:
    if isinstance(given, list | tuple | set):
        return [term for x in given for term in _terms(x)]
    if isinstance(given, BaseTerm):
        return [given]
    check_choice("Each entry of effects", given, ["auto", *KINDS])
    return list(KINDS.values()) if given == "auto" else [KINDS[given]]


def _slots(effects: Any, columns: Columns, argument: str) -> list[Slot]:
    """Return those that suit their predictors. Only one that is named must suit."""
    entries = dict(effects) if isinstance(effects, Mapping) else {"*": effects}
    positions: dict[Hashable, int] = {name: j for j, name in enumerate(columns.names)}
    others, slots = _terms(entries.pop("*", [])), []
    named = {position_of(name, positions, argument): _terms(x) for name, x in entries.items()}
    for j, column in enumerate(columns.data):
        for term in named.get(j, [] if j in columns.blank else others):
            if (reason := term.refusal(column)) is None:
                slots.append(Slot(term, j))
            elif j in named:
                raise ValueError(
                    f"{argument}= refers to {columns.names[j]!r}, which {reason}, so leave it out."
                )
    return slots


def _as_effects(nonlinear: Any) -> Any:
    if isinstance(nonlinear, bool | np.bool_):
        return Nonlinear() if nonlinear else []
    names = [nonlinear] if isinstance(nonlinear, str) else nonlinear
    listed = isinstance(names, Collection) and not isinstance(names, Mapping)
    if not listed or any(isinstance(x, bool | np.bool_) for x in names):
        raise ValueError(f"nonlinear={nonlinear!r} must be True, False or a list of predictors.")
    return dict.fromkeys(names, Nonlinear())


def read_effects(effects: Any, nonlinear: Any, columns: Columns) -> list[Slot]:
    """Return the terms that predictors may have beside their linear ones, kind by kind."""
    slots = _slots(effects, columns, "effects") + _slots(
        _as_effects(nonlinear), columns, "nonlinear"
    )
    found: dict[tuple[str, int], Slot] = {}
    for slot in (x for x in slots if x.term.kind != Linear.kind):
        if found.setdefault((slot.term.kind, slot.position), slot) != slot:
            raise ValueError(
                f"effects= gives {columns.names[slot.position]!r} two terms of the kind "
                f"{slot.term.kind!r}. Keep one."
            )
    return [found[key] for key in sorted(found)]
