"""The kinds of term, and the arguments that choose among them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._checks import check_choice
from ..design import Columns, position_of
from ._joint import Joint
from ._linear import Linear
from ._local import Local
from ._nonlinear import Nonlinear
from ._power import Power
from ._summaries import Summaries
from ._term import BaseTerm

KINDS: dict[str, BaseTerm] = {
    x.kind: x for x in (Linear(), Local(), Nonlinear(), Summaries(), Power(), Joint())
}


@dataclass(frozen=True)
class Slot:
    """A term that the predictor at some position may have."""

    term: BaseTerm
    position: int
    #: The further predictors that it reads, and whether a first fit has pointed to them.
    others: tuple[int, ...] = ()
    late: bool = False
    #: Whether it is only offered if the screen of ``"auto"`` passes it.
    screened: bool = False

    @property
    def positions(self) -> tuple[int, ...]:
        """Those of all its predictors."""
        return self.position, *self.others


@dataclass(frozen=True)
class _Entry:
    """A term that was asked for, whether it must suit its predictor, and whether by "auto"."""

    term: BaseTerm
    is_strict: bool
    is_auto: bool = False


def _entries(given: Any, named: bool) -> list[_Entry]:
    if isinstance(given, list | tuple | set):
        return [entry for x in given for entry in _entries(x, named)]
    if isinstance(given, BaseTerm):
        return [_Entry(given, named)]
    check_choice("Each entry of effects", given, ["auto", *KINDS])
    if given == "auto":
        return [_Entry(x, False, is_auto=True) for x in KINDS.values()]
    return [_Entry(KINDS[given], named)]


def _slots(effects: Any, columns: Columns) -> list[Slot]:
    """Return those that suit their predictors. Only a kind that is named for one must suit it."""
    entries = dict(effects) if isinstance(effects, Mapping) else {"*": effects}
    positions: dict[Hashable, int] = {name: j for j, name in enumerate(columns.names)}
    others, slots = _entries(entries.get("*", []), False), []
    named = {
        position_of(name, positions, "effects"): _entries(x, True)
        for name, x in entries.items()
        if name != "*"
    }
    terms = {id(x.term): x.term for own in (others, *named.values()) for x in own}
    partners = {key: term.partners(columns) for key, term in terms.items()}
    for j, column in enumerate(columns.data):
        for entry in named.get(j, [] if j in columns.blank else others):
            term = entry.term
            reason = "is also its modifier" if j in partners[id(term)] else term.refusal(column)
            if reason is None:
                slots.append(Slot(term, j, partners[id(term)], screened=entry.is_auto))
            elif entry.is_strict:
                kinds = [kind for kind, x in KINDS.items() if x.refusal(column) is None]
                raise ValueError(
                    f"effects= refers to {columns.names[j]!r}, which {reason}, so it cannot act "
                    f"as {term.kind!r}. Leave it out, or give it one of the effects {kinds}."
                )
    for term in (x.term for x in _entries(entries.get("*", []), True) if x.is_strict):
        if term.kind != Nonlinear.kind and not any(x.term == term for x in slots):
            raise ValueError(
                f"effects= asks for {term.kind!r}, which suits none of the predictors that it "
                f"is offered to. Choose among {list(KINDS)}, or 'auto' for those that suit."
            )
    return slots


def read_effects(effects: Any, columns: Columns) -> list[Slot]:
    """Return the terms that predictors may have beside their linear ones, kind by kind."""
    slots, found = _slots(effects, columns), dict[tuple[BaseTerm, int], Slot]()
    for slot in sorted(slots, key=lambda x: x.screened):  # A term that is named needs no screen.
        if slot.term.kind != Linear.kind:
            found.setdefault((slot.term, slot.position), slot)
    free = [x.position for x in found.values() if x.term.is_free]
    for j in (x.position for x in found.values() if x.term.cycle and free.count(x.position) > 1):
        raise ValueError(
            f"effects= gives {columns.names[j]!r} a cyclic spline and another one, but a cycle "
            "keeps only its phase. Give the other spline to a copy of that column."
        )
    return sorted(found.values(), key=lambda x: (x.term.kind, x.position))


def dated_names(effects: Any) -> dict[Hashable, float | None]:
    """Return the names that have a free term, and so may stand for dates, with any period."""
    entries = effects.items() if isinstance(effects, Mapping) else ()
    return {name: y.term.cycle for name, x in entries for y in _entries(x, True) if y.term.is_free}


def first_slots(asked: Sequence[Slot]) -> list[Slot]:
    """Return the slots that a fit starts with: the variants of all that was asked for."""
    variants = {id(x.term): x.term.variants() for x in asked}
    return [replace(x, term=term) for x in asked for term in variants[id(x.term)]]
