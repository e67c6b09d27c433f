"""Checks of single parameters, with one wording for their errors, and warnings."""

import inspect
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real

#: The most numbers that a band, a covariance or a set of draws may take, which is 2 GB.
MOST_NUMBERS = 250_000_000
_PARTICULARS = re.compile(r"\[.*?\]|'.*?'|[-+]?\d[\w.,:+-]*")
_listeners: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("listeners", default=())


class SOFIAWarning(UserWarning):
    """The category of all this package's warnings, by which they can be filtered.

    See Also
    --------
    warnings.simplefilter : Turn a category into errors, or silence it.

    Examples
    --------
    >>> import warnings
    >>> from sofia_fda import SOFIAWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", SOFIAWarning)
    """


@contextmanager
def listening(*, quietly: bool = False) -> Iterator[list[str]]:
    """Collect this thread's warnings. ``quietly`` keeps them from going any further."""
    token = _listeners.set(((heard := list[str](), quietly), *_listeners.get()))
    try:
        yield heard
    finally:
        _listeners.reset(token)


def warn(message: str) -> None:
    """Give a warning that points at the caller's line, however deep the call."""
    for heard, quietly in _listeners.get():
        heard.append(message)
        if quietly:
            return
    frame, level = inspect.currentframe(), 1
    ours = f"{__package__}.", "contextlib"
    while frame and frame.f_globals.get("__name__", "").startswith(ours):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SOFIAWarning, stacklevel=level)


@contextmanager
def one_of_each() -> Iterator[None]:
    """Give one warning for all that differ only in their names and numbers."""
    with listening(quietly=True) as heard:
        yield
    kinds: dict[str, list[str]] = {}
    for message in dict.fromkeys(heard):
        kinds.setdefault(_PARTICULARS.sub("", message), []).append(message)
    for message, *others in kinds.values():
        if others:
            names = ", ".join(name for x in others[:5] for name in re.findall(r"'.*?'", x)[:1])
            message += f" The same holds for {len(others)} more" + (f": {names}." if names else ".")
        warn(message)


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not one of the choices."""
    if not any(value == choice for choice in choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}.")


def check_count(name: str, value: object, *, minimum: int = 1) -> None:
    """Refuse anything but a whole number of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")


def check_limit(what: str, count: int, limit: int, remedy: str) -> None:
    """Refuse more of something than a stated limit. ``what`` has braces where the count goes."""
    if count > limit:
        before, _, after = what.rpartition("{}")
        raise ValueError(f"{before}{count:,}{after}, past the limit of {limit:,}. {remedy}.")


def check_size(what: str, count: float, remedy: str) -> None:
    """Refuse a request for more numbers than may be held at once."""
    if count > MOST_NUMBERS:
        raise ValueError(
            f"{what} would take {count:,.0f} numbers, past the limit of {MOST_NUMBERS:,}. {remedy}."
        )


def check_number(name: str, value: object, interval: str) -> None:
    """Refuse anything but a number in an interval written like ``"(0, 1]"``."""
    low, high = map(float, interval[1:-1].split(","))
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        above = number >= low if interval[0] == "[" else number > low
        below = number <= high if interval[-1] == "]" else number < high
        if above and below:
            return
    raise ValueError(f"{name} must be a number in {interval}, not {value!r}.")
