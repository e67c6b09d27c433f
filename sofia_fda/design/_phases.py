"""The phases of a batch, which predictors carry in their names and in their arguments' names."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._checks import warn
from ._frames import frame_of
from ._predictors import Predictor

#: What stands before a phase in the name of a curve's argument, and in that of its length.
SHARE, _LENGTH = "share of ", "length of "


@dataclass(frozen=True)
class TagInPhase:
    """What one curve of a batch is. Without phases, it is the tag in the whole batch."""

    tag: Hashable
    phase: str | None

    @property
    def name(self) -> Hashable:
        """The name of its predictor."""
        return self.tag if self.phase is None else f"{self.tag} in {self.phase}"

    @property
    def argument(self) -> str:
        """The name of its argument."""
        return SHARE + (self.phase or "the batch")

    @classmethod
    def of(cls, name: Hashable, arguments: Sequence[str | None]) -> "TagInPhase | None":
        """Return what a predictor's name and arguments show, if it is a tag in a phase."""
        argument = str(arguments[0]) if len(arguments) == 1 else ""
        ending = f" in {argument.removeprefix(SHARE)}"
        if not (argument.startswith(SHARE) and str(name).endswith(ending)):
            return None
        return cls(str(name).removesuffix(ending), argument.removeprefix(SHARE))


def length_name(phase: str | None) -> str:
    """Return the name of the predictor that holds a phase's length, or a whole batch's."""
    return "length" if phase is None else _LENGTH + phase


def warp_name(name: Hashable, arguments: Sequence[str | None]) -> str:
    """Return how the name begins of the predictor that holds the timing of an aligned curve."""
    own = TagInPhase.of(name, arguments)
    return str(TagInPhase("warp", own.phase if own else None).name)


def tags_in_phases(arguments: Mapping[Hashable, Sequence[str | None]]) -> dict[Any, TagInPhase]:
    """Return the predictors that are a tag in a phase, given their arguments by their names."""
    found = {name: TagInPhase.of(name, own) for name, own in arguments.items()}
    return {name: x for name, x in found.items() if x is not None}


def phase_ranks(predictors: Sequence[Predictor]) -> list[int]:
    """Return the place of each predictor's phase among the phases, or -1 if it has none."""
    arguments = {x.name: x.argument_names for x in predictors}
    phases = {name: x.phase for name, x in tags_in_phases(arguments).items()}
    ranks = {x: k for k, x in enumerate(dict.fromkeys(phases.values()))}
    phases |= {length_name(x): x for x in ranks}
    return [ranks[phases[name]] if name in phases else -1 for name in arguments]


def with_absent_phases(X: pd.DataFrame, needed: Sequence[Hashable]) -> pd.DataFrame:
    """Return a table of batches with the needed predictors of the phases that none of them had.

    So a batch that comes alone is read as it would be among others.
    """
    lacking = [str(x) for x in needed if x not in X]
    if not lacking or X.columns.has_duplicates:
        return X
    curves = {name: x.array for name, x in X.items() if isinstance(x.array, FDataGrid)}
    known = tags_in_phases({name: x.argument_names for name, x in curves.items()})
    phases = {x.phase for x in known.values()}
    if not (lengths := [length_name(x) for x in phases if length_name(x) in X]):
        return X
    is_running = X[lengths].isna().any(axis=1).to_numpy()
    added: dict[Hashable, Any] = {}
    for name in lacking:
        if name.startswith(_LENGTH) and name.removeprefix(_LENGTH) not in phases:
            added[name] = np.where(is_running, np.nan, 0.0)
        elif " in " in name and not name.endswith(tuple(f" in {x}" for x in phases)):
            added[name] = np.full(len(X), np.nan)
    if added and not is_running.all():
        warn(
            f"X has nothing of the phases of {list(added)[:10]}, so its batches were taken to have "
            "skipped them. If they are not finished yet, set running=True in batch_curves."
        )
    return frame_of([*X, *added], [*(x.array for _, x in X.items()), *added.values()], X.index)
