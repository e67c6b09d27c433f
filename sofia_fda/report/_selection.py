"""Which predictors matter, how probably, and what could stand in."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._typing import Ints
from ..plotting import chance, listed, plot_inclusion
from ._blocks import Block, Grid, Image, Text, counted
from ._facts import Facts

# The probability that is called very probable, and that which earns a dropped predictor a row.
_SURE, _PLAUSIBLE = 0.95, 0.1
# Bounds on the length: the names in a sentence, the sets in the summary, and the bars.
_NAMED, _SETS, _BARS = 12, 3, 15


def _wholes(facts: Facts, positions: Any) -> list[str]:
    """Return the names of some predictors. Those that are selected only together have one."""
    members, blocks = dict[int, list[int]](), facts.result.blocks
    for j in positions:
        members.setdefault(blocks[j], []).append(j)
    names = map(facts.names, map(sorted, members.values()))
    return [f"the group of {listed(x, 4)}" if x[1:] else str(x[0]) for x in names]


def _weighed(facts: Facts) -> Iterator[str]:
    """Yield what is sure, what is sure only as a set, and what is not."""
    result, found, among = facts.result, facts.found, len(facts.offered)
    told = found[result.summary["inclusion"][found] >= _SURE].tolist()
    if len(sure := _wholes(facts, told)) == 1:
        start = f"Of {among:,} predictors," if among > 1 else "The predictor"
        yield f"{start} {sure[0]} very probably matters."
    elif sure:
        yield f"Of {among:,} predictors, these very probably matter: {listed(sure, _NAMED)}."
    sets = (
        list(map(result.names.index, x)) for x in facts.model.credible_sets(_SURE)["predictors"]
    )
    for own in [x for x in sets if not set(x) & set(told)][:_SETS]:
        if len(names := _wholes(facts, own)) > 1:
            told += own
            either = listed(names, _NAMED)
            yield f"One of {either} very probably matters. The data cannot say which."
    if unsure := _wholes(facts, [j for j in found if j not in told]):
        start, them = "The model also" if told else "The model", "them" if unsure[1:] else "it"
        yield f"{start} uses {listed(unsure, _NAMED)}, but is not sure of {them}."


def summary(facts: Facts) -> Iterator[str]:
    """Yield the sentences that say what was found."""
    found, forced = _wholes(facts, facts.found), facts.names(facts.forced)
    if not facts.model.select:
        yield "No selection was asked for, so this report does not say which predictors matter."
    elif not found and len(forced) < len(facts.offered):
        yield (
            f"Nothing was found: no {'further ' * bool(forced)}predictor was selected. None "
            f"clearly helps to predict {facts.response}, which does not prove that none does."
        )
    elif facts.result.support_posterior is not None:
        yield from _weighed(facts)
    elif found:
        among = counted(len(facts.offered), "predictor")
        yield f"Of {among}, the fit selected {listed(found, _NAMED)}."
    if forced:
        yield f"The analyst kept {listed(forced, _NAMED)} in the model, whatever the data say."


def section(facts: Facts) -> Iterator[Block]:
    """Yield the table and the figure of the selection."""
    result, shown = facts.result, facts.selected
    table = result.summary
    forced = result.is_forced
    is_weighed = result.support_posterior is not None
    if not facts.model.select:
        yield Text("Every predictor is in the model, with its effect shrunk towards zero.")
    elif not is_weighed:
        yield Text(
            "This fit did not weigh other sets of predictors, so it has no probabilities, and some "
            "may be in by chance. A fit with the default settings has them."
        )
    elif len(facts.found):
        yield Text(
            "A predictor matters if it adds something to all the others. One that was dropped may "
            f"still be related to {facts.response}, through those that were kept."
        )
    else:
        yield Text("The data brought no predictor into the model.")
    if is_weighed:
        dropped = np.setdiff1d(facts.offered, shown)
        dropped = dropped[np.argsort(-table["inclusion"][dropped], kind="stable")]
        shown = np.append(shown, dropped[table["inclusion"][dropped] >= _PLAUSIBLE])
    if len(shown):
        yield _table(facts, shown)
    if not is_weighed or forced[facts.offered].all():
        return
    if len(rest := np.setdiff1d(facts.offered, shown)):
        highest, other = chance(table["inclusion"][rest].max()), "other " * bool(len(shown))
        among = f"among the {len(rest):,} {other}predictors" if len(rest) > 1 else "of the last one"
        yield Text(f"The {'highest ' * (len(rest) > 1)}probability {among} is {highest}.")
    if len(facts.offered) > 2:
        yield Image.of(
            lambda fig: plot_inclusion(facts.model, max_bars=_BARS, fig=fig),
            f"The {min(_BARS, len(result.names))} most probable predictors.",
        )


def _table(facts: Facts, shown: Ints) -> Grid:
    table, forced = facts.result.summary, facts.result.is_forced
    status = np.where(forced, "kept in", np.where(table["selected"], "selected", "dropped"))
    shares = table["importance"]
    columns: dict[str, Any] = {
        "Predictor": facts.names(shown),
        "In the model": status[shown].tolist(),
    }
    if facts.result.support_posterior is not None:
        own = ["" if forced[j] else chance(table["inclusion"][j]) for j in shown]
        columns["Probability that it matters"] = own
    columns["Share of the fit"] = [f"{shares[j]:.0%}" * int(table["selected"][j]) for j in shown]
    if facts.result.support_posterior is not None:
        columns["Could stand in"] = [listed(table["substitutes"][j], 5, "or") for j in shown]
    return Grid.of(
        columns,
        ["Probability that it matters", "Share of the fit"],
        "The shares divide the variance of the predictions." * bool(len(facts.selected)),
        "model.summary() has all.",
    )
