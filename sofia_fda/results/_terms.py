"""A fit's terms: what each does in the user's words, how probable it is, and its share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._typing import Floats
from ..terms import AdditiveModel, Explanation, Fitted, Scores
from ..tuning import SupportPosterior
from ._summary import shares_of
from ._table import Table


@dataclass(frozen=True, eq=False)
class Finding:
    """All the parts of one kind on the same predictors."""

    positions: tuple[int, ...]
    kind: str
    probability: float
    share: float
    explanation: Explanation


def findings(
    scores: Scores,
    model: AdditiveModel,
    rows: dict[int, Floats],
    scales: Floats | float,
    support_posterior: SupportPosterior | None,
) -> list[Finding]:
    """Return those of a model with some training scores, the largest share first.

    ``scales`` make its outputs comparable.
    """
    design, blocks, alike = (
        scores.design,
        scores.layout.blocks,
        dict[tuple[str, tuple[int, ...]], list[int]](),
    )
    phases = {x.position for x in model.parts.values() if x.term.cycle}  # They have no line.
    added = {k: x @ model.blocks[k].T for k, x in rows.items() if k not in phases}
    for k in sorted(added, key=lambda k: -np.sum(design.mass @ (added[k] / scales) ** 2)):
        alike.setdefault((model.parts[k].term.kind, model.parts[k].positions), []).append(k)
    totals = [np.sum([added[k] for k in slots], axis=0) for slots in alike.values()]
    shares = shares_of({k: x / scales for k, x in enumerate(totals)}, design.mass, len(totals))[0]
    # By covariance, since a faint term that resembles a strong one must not take half of its share.
    shares = shares.clip(min=0) / (shares.clip(min=0).sum() or 1.0)
    found = []
    for slots, total, share in zip(alike.values(), totals, shares, strict=True):
        fitted = Fitted(design, model, {k: model.parts[k] for k in slots}, total, rows)
        chance = (
            np.nan
            if support_posterior is None
            else float(support_posterior.terms[blocks[slots]].max())
        )
        term = fitted.main.term
        found.append(
            Finding(
                fitted.main.positions, term.kind, chance, float(share), term.explanation(fitted)
            )
        )
    return sorted(found, key=lambda x: -x.share)


def nonlinear_shares(found: Sequence[Finding], model: AdditiveModel) -> Floats:
    """Return each predictor's share of the fit in terms that are not linear. Several split one."""
    kinds = {x.term.kind for x in model.parts.values() if not x.term.is_linear}
    shares = np.zeros(len(model.predictors))
    for finding in (x for x in found if x.kind in kinds):
        shares[list(finding.positions)] += finding.share / len(finding.positions)
    return shares


def terms_table(found: Sequence[Finding], names: Sequence[Hashable]) -> pd.DataFrame:
    """Return a row for each finding."""
    return Table(
        {
            "predictors": pd.Series(
                [tuple(names[j] for j in x.positions) for x in found], dtype=object
            ),
            "kind": pd.Series([x.kind for x in found], dtype=str),
            "probability": pd.Series([x.probability for x in found], dtype=float),
            "share": pd.Series([x.share for x in found], dtype=float),
            "description": pd.Series([x.explanation.description for x in found], dtype=str),
        }
    )
