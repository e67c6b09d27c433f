"""What an estimator's pickle holds: a format number, and plain data.

The package's own records are stored by a tag and their fields, so their classes may move.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from sklearn.base import BaseEstimator

from .._version import __version__
from ..design import without_pytz
from ._migration import Migration
from ._records import RECORDS

FORMAT = 6
_MARK = "sofia_fda record"
_TAGS = {cls: tag for tag, cls in RECORDS.items()}


def stored_state(model: BaseEstimator) -> dict[str, Any]:
    """Return an estimator's attributes as they are stored."""

    def pack(value: Any, walk: Callable[[Any], Any]) -> Any:
        if type(value) not in _TAGS:
            return without_pytz(value)
        parts = {field.name: walk(getattr(value, field.name)) for field in fields(value)}
        return _MARK, _TAGS[type(value)], parts

    state = _mapped(BaseEstimator.__getstate__(model), pack)
    return state | {"_format": FORMAT, "_sofia_fda_version": __version__}


def restore(model: BaseEstimator, state: dict[str, Any]) -> None:
    """Give an estimator the attributes that were stored, in today's format."""
    state = dict(state)
    number, version = state.pop("_format", 1), state.pop("_sofia_fda_version", "unknown")
    if number > FORMAT:
        raise ValueError(
            f"This estimator was stored in format {number} by version {version} of sofia_fda, and "
            f"version {__version__} reads formats up to {FORMAT}. Upgrade sofia_fda."
        )
    migration = Migration(number) if number < FORMAT else None

    def unpack(value: Any, walk: Callable[[Any], Any]) -> Any:
        match value:
            case (str(mark), str(tag), dict(parts)) if mark == _MARK:
                parts = {name: walk(part) for name, part in parts.items()}
                return migration.record(tag, parts) if migration else RECORDS[tag](**parts)
        return value

    state = _mapped(state, unpack)
    BaseEstimator.__setstate__(model, migration.state(model, state) if migration else state)


def _mapped(state: dict[str, Any], convert: Callable[..., Any]) -> dict[str, Any]:
    """Convert all that lists and dicts hold. What was shared stays shared."""
    done: dict[int, Any] = {}

    def walk(value: Any) -> Any:
        if (key := id(value)) not in done:
            if type(value) is list:
                done[key] = []
                done[key].extend(map(walk, value))
            elif type(value) is dict:
                done[key] = {}
                done[key].update((name, walk(part)) for name, part in value.items())
            else:
                done[key] = convert(value, walk)
        return done[key]

    return dict(walk(state))
