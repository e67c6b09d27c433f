"""Reading arguments that refer to predictors, such as ``groups`` and ``weights``."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats
from ._columns import default_names
from ._labels import labels_of
from ._native import to_pandas
from ._predictors import Predictor, curves_among

Groups = dict[Hashable, list[int]]


def own_name(key: Any, names: Collection[Hashable]) -> Any:
    """Return the name of the predictor that ``"x3"`` stands for, if that cannot be mistaken."""
    if key in names or not (isinstance(key, str) and re.fullmatch(r"x\d+", key)):
        return key
    own = dict(zip(default_names(len(names)), names, strict=True))
    moved = any(re.fullmatch(r"x\d+", str(y)) and x != y for x, y in own.items())
    return key if moved else own.get(key, key)


def position_of(member: Any, positions: Mapping[Hashable, int], argument: str) -> int:
    """Return the position of a predictor that an argument names or numbers."""
    if (member := own_name(member, positions)) in positions:
        return positions[member]
    if isinstance(member, int | np.integer) and 0 <= member < len(positions):
        return int(member)
    raise ValueError(
        f"{argument}= refers to {member!r}, which is not a predictor. Use one of "
        f"{list(positions)[:10]}{'...' * (len(positions) > 10)}."
    )


def by_curve(given: Any, predictors: Sequence[Predictor], argument: str) -> dict[Hashable, Any]:
    """Return the entries of a dict whose keys must name functional predictors."""
    names = dict.fromkeys(x.name for x in predictors)
    curves = dict.fromkeys(x.name for x in curves_among(predictors).values())
    entries = {own_name(key, names): value for key, value in given.items()}
    if unknown := [name for name in entries if name not in curves]:
        raise ValueError(
            f"{argument}= refers to {unknown[0]!r}, which is not a functional predictor. Use the "
            f"names {list(curves)[:10]}."
        )
    return entries


def _by_label(groups: Any, names: Sequence[Hashable]) -> Any:
    """Turn a Series or dict that gives predictors their groups into the groups' members."""
    if not isinstance(groups, Mapping) and (
        not isinstance(groups, pd.Series) or labels_of(groups) is None
    ):
        return groups
    pairs, known = list(groups.items()), set(names)
    if any(np.ndim(value) for _, value in pairs):
        return dict(pairs)
    if isinstance(groups, Mapping) and all(value in known for _, value in pairs):
        return groups
    if known.isdisjoint(groups.keys()):
        if not isinstance(groups, Mapping):
            warn(
                "groups= is not indexed by the predictors' names, and is matched by position. "
                "Index it by them, or use .to_numpy() if that is meant."
            )
        return groups
    members: dict[Hashable, list[Hashable]] = {}
    for name, label in pairs:
        members.setdefault(name if pd.isna(label) else label, []).append(name)
    return members


def _stated_groups(groups: Any, names: Sequence[Hashable]) -> Groups:
    groups = _by_label(to_pandas(groups), names)
    if isinstance(groups, str) or not hasattr(groups, "__len__"):
        raise ValueError(
            f"groups={groups!r} must be a dict of lists of predictors, a list of such "
            "lists, or one label for each predictor."
        )
    if not isinstance(groups, Mapping) and all(np.ndim(group) == 1 for group in groups):
        groups = {tuple(group): group for group in groups}
    stated: Groups = {}
    if isinstance(groups, Mapping):
        positions = {name: j for j, name in enumerate(names)}
        for label, members in groups.items():
            members = [members] if isinstance(members, str) else members
            stated[label] = sorted(position_of(x, positions, "groups") for x in members)
    elif len(groups) == len(names):
        for j, label in enumerate(groups):
            if not (np.ndim(label) == 0 and pd.isna(label)):  # It is then a block of its own.
                stated.setdefault(label, []).append(j)
    else:
        raise ValueError(
            f"groups= has {len(groups)} labels for {len(names)} predictors. Give one "
            "label each, or lists of the predictors that belong together."
        )
    return stated


def read_groups(groups: Any, names: Sequence[Hashable]) -> Groups:
    """Return each block's label and predictors, in order of its first predictor."""
    named = {} if groups is None else _stated_groups(groups, names)
    uses = np.bincount([j for members in named.values() for j in members], minlength=len(names))
    if uses.max() > 1:
        raise ValueError(
            f"Predictor {names[int(uses.argmax())]!r} is in several groups. Keep it in one."
        )
    for j in np.flatnonzero(uses == 0).tolist():
        if names[j] in named:
            raise ValueError(f"Group {names[j]!r} has another predictor's name. Rename it.")
        named[names[j]] = [j]
    return dict(sorted(((k, v) for k, v in named.items() if v), key=lambda item: item[1]))


def read_weights(weights: Any, names: Sequence[Hashable], groups: Groups) -> Floats:
    """Return one prior weight for each block."""
    if weights is None:
        return np.ones(len(groups))
    positions = {name: j for j, name in enumerate(names)}
    each: dict[int, float] = {}
    if hasattr(weights, "items"):
        for key, weight in weights.items():
            for j in groups.get(key) or [position_of(key, positions, "weights")]:
                each[j] = weight
    elif np.shape(weights) == (len(names),):
        each = dict(enumerate(weights))
    elif np.shape(weights) == (len(groups),):
        each = {group[0]: w for group, w in zip(groups.values(), weights, strict=True)}
    else:
        raise ValueError(
            f"weights= has shape {np.shape(weights)}. Give one weight for each of the "
            f"{len(names)} predictors, or a dict by name."
        )

    result = np.empty(len(groups))
    for block, (label, members) in enumerate(groups.items()):
        given = {float(each[j]) for j in members if j in each} or {1.0}
        if len(given) > 1 or not min(given) >= 0:
            raise ValueError(
                f"weights= gives {label!r} the weights {sorted(given)}. Give it one "
                "number: 0 to keep it unpenalised, up to inf to leave it out."
            )
        result[block] = given.pop()
    return result
