"""What each predictor does in a fit: how it entered, and its share of the variance."""

from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..terms import AdditiveModel, Recipe
from ..tuning import Estimate


def evidence_lost(estimate: Estimate) -> Floats:
    """Return the fall of the log evidence without each block."""
    lost = np.zeros(len(estimate.path.weights))
    lost[estimate.model.blocks] = estimate.evidence_lost
    return lost


def summary_of(
    model: AdditiveModel,
    estimate: Estimate,
    recipe: Recipe,
    blocks: Ints,
    norms: Floats,
    shares: Floats,
) -> dict[str, Any]:
    """Return the columns of ``summary``. ``blocks`` has that of each of the recipe's slots."""
    count, entries = len(model.predictors), (estimate.first_path or estimate.path).entry_alphas
    table = {
        "selected": np.isin(np.arange(count), list(model.linear_parts)),
        "coef_norm": norms,
        "variance_share": shares[0],
        "entry_alpha": entries[blocks[:count]],
    }
    if estimate.evidence_lost is not None:
        table["evidence_lost"] = evidence_lost(estimate)[blocks[:count]]
    table["importance"] = shares[1]
    for k, slot in enumerate(recipe.further, count):
        own = list(slot.positions)
        table["entry_alpha"][own] = np.fmax(table["entry_alpha"][own], entries[blocks[k]])
    return table


def kind_columns(
    model: AdditiveModel, estimate: Estimate, recipe: Recipe, blocks: Ints
) -> dict[str, Any]:
    """Return the columns that say how each predictor acts, and each kind's evidence."""
    count, lost = len(model.predictors), evidence_lost(estimate)[blocks]
    table: dict[str, Any] = {"effect": np.array([_form(model, j) for j in range(count)], object)}
    for k, slot in enumerate(recipe.further, count):
        own = list(slot.positions)
        column = table.setdefault(f"{slot.term.kind}_evidence", np.full(count, np.nan))
        if k in model.parts:
            column[own] = np.fmax(column[own], lost[k])
    return table


def _form(model: AdditiveModel, j: int) -> str:
    """Return how a predictor acts, in a word for each of its terms beyond the linear one."""
    if j not in model.parts:
        return "absent"
    kinds = dict.fromkeys(x.term.kind for x in model.further_parts.values() if j in x.positions)
    return " + ".join(kinds) or "linear"


def shares_of(contributions: dict[int, Floats], mass: Floats, count: int) -> Floats:
    """Return each predictor's share by covariance, and by Johnson's relative weights."""
    used, shares = list(contributions), np.zeros((2, count))
    for output in np.moveaxis(np.array(list(contributions.values())), -1, 0) if used else ():
        parts = (output - (output @ mass)[:, None]) * np.sqrt(mass)
        shares[:, used] += parts @ parts.sum(axis=0), _relative_weights(parts)
    totals = shares.sum(axis=1, keepdims=True)
    return np.asarray(shares / np.where(totals, totals, 1.0))


def _relative_weights(parts: Floats) -> Floats:
    """Split the squared norm of the sum of some rows among them.

    The nearest uncorrelated rows split it without doubt. Each passes its part on to the given
    rows, in proportion to its squared correlations with them (Johnson, 2000).
    """
    sizes = np.linalg.norm(parts, axis=1)
    vectors, values, _ = np.linalg.svd(parts / np.where(sizes, sizes, 1.0)[:, None], False)
    correlations = (vectors * values) @ vectors.T
    return np.asarray(correlations**2 @ (correlations @ sizes) ** 2)
