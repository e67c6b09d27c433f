"""What was fitted to what: for a reader, and as a paragraph for a paper."""

import platform
from collections import Counter
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
import pandas as pd

from .._version import __version__
from ..design import tags_in_phases
from ..plotting import listed, plot_curves
from ._blocks import Block, Image, Text, counted
from ._facts import Facts
from ._survival import competing

_CITATION = (
    "Fathi, H., Cremona, M. A. and Severino, F. (2025). Selection of functional predictors and "
    "smooth coefficient estimation for scalar-on-function regression models. arXiv:2506.17773."
)
# Bounds on the length: the predictors and the rows whose curves are drawn.
_DRAWN, _ROWS = 2, 150

_CLUSTERS = {
    "groups": "the declared groups",
    "dates": "the rows of one date",
    "replicates": "replicate scans, found by their likeness",
    "stretches": "stretches of neighbouring rows, whose residuals were correlated",
}


def _data(facts: Facts) -> tuple[str, str]:
    """Return the training rows and the predictors in words."""
    result = facts.result
    kinds = Counter(result.model.predictors[j].nouns for j in facts.offered)
    rows, groups = counted(len(facts.model.errors_.weights), "row"), result.declared.groups
    rows += "" if groups is None else f" in {counted(int(groups.max()) + 1, 'group')}"
    if facts.is_training and (tally := result.family.tally(facts.data)):
        rows += f" ({listed(tally, 8)})"
    return rows, listed([counted(count, *noun) for noun, count in kinds.items()], 4)


def _regression(facts: Facts) -> str:
    kinds = sorted({x.term.kind for x in facts.result.model.further_parts.values()})
    return facts.result.family.words.model + f", extended by {listed(kinds, 9)} terms" * bool(kinds)


def _errors(facts: Facts) -> Iterator[str]:
    """Yield what the fit took the rows and their errors to be."""
    errors, result = facts.model.errors_, facts.result
    if errors.clusters:
        groups = result.declared.groups
        drawn = ", drawn within strata" if groups is not None and groups.ndim == 2 else ""
        yield (
            f"The rows formed {counted(errors.n_clusters, 'cluster')} "
            f"({_CLUSTERS[errors.clusters]}{drawn}). The evidence was divided by their design "
            f"effect of {errors.design_effect:.2g}, and intervals allow for them."
        )
    if errors.share >= 1:
        yield "The response hardly varied within a cluster."
    elif errors.share:
        lasting = f", with a correlation of {errors.correlation:.2f} from one time step to the next"
        yield (
            f"The errors were modelled as {errors.kind}: a level that rows share held "
            f"{errors.share:.0%} of their variance{lasting * bool(errors.correlation)}."
        )
    elif not errors.clusters:
        declared = errors.step is not None or result.declared.groups is not None
        why = ", since the data did not support a dependence by date or group"
        tried = declared and facts.model.errors == "auto"
        yield f"The errors were taken to be independent{why * tried}."
    if errors.robust:
        yield (
            f"The noise was taken to be Student's t with {errors.degrees_of_freedom:.2g} degrees "
            "of freedom, which gives outliers little weight."
        )
    if result.declared.sample_weight is not None:
        yield f"The rows were weighted (weighting={facts.model.weighting!r})."
    if result.wild:
        yield f"Faulty training curves or numbers ({len(result.wild):,}) were treated as missing."
    if filled := int(np.sum(result.summary.get("filled", 0))):
        yield f"Missing values ({filled:,}) were imputed, assuming that they are missing at random."
    if len(noisy := np.flatnonzero(result.summary.get("reliability", 1.0) < 1)):
        yield (
            f"The values of {listed(facts.names(noisy), 8)} were taken to be measured with error. "
            "They were replaced by their expectations given the whole row, under a joint normal "
            "model (regression calibration), and intervals allow for that."
        )
    if np.ndim(getattr(result.family, "noise_shares", 1.0)):
        yield "Gaps in the response were taken to be missing at random, given the rest of the row."


def fitted(facts: Facts) -> Iterator[Block]:
    """Yield the first section, with some of the curves."""
    (rows, predictors), result, data = _data(facts), facts.result, facts.data
    names = listed(facts.names(facts.offered), 12)
    several = bool(result.family.outputs.labels) and not data.has_labels
    outputs = f" ({listed(result.family.outputs.labels, 8)})" * several
    yield Text(
        f"The model predicts {facts.response}{outputs} from {predictors}: {names}. It was fitted "
        f"to {rows}, by {_regression(facts)}."
    )
    if facts.steps:
        yield Text(f"All is said of the predictors after these steps: {listed(facts.steps, 12)}.")
    yield Text(" ".join([*competing(facts), *_errors(facts)]))
    order = np.append(facts.selected, np.setdiff1d(facts.offered, facts.selected))
    domains = [x.domain for x in result.model.predictors]
    curves = [
        j for j in order if len(domains[j]) == 1 and hasattr(data.columns.data[j], "dim_domain")
    ]
    shown = [j for j in curves if result.summary["selected"][j]][:_DRAWN] or curves[:_DRAWN]
    if shown:
        some = np.unique(np.linspace(0, len(data.y) - 1, _ROWS).astype(np.intp))
        every = {result.names[j]: data.columns.data[j] for j in sorted(curves)}
        tags = tags_in_phases({name: x.argument_names for name, x in every.items()})
        titles = {name: tags[name].tag if name in tags else name for name in every}
        wanted = list(dict.fromkeys(titles[x] for x in facts.names(shown)))
        X = {name: x[some] for name, x in every.items() if titles[name] in wanted}
        y = pd.Series(data.y[some], name=facts.response) if data.y.ndim == 1 else None
        y = y.astype(str) if y is not None and data.has_labels else y
        which = (
            "The strongest curves" if result.summary["selected"][shown[0]] else "The first curves"
        )
        caption = f"{which}, in {counted(len(some), 'row')}."
        yield Image.of(lambda fig: plot_curves(X, y, wanted, fig=fig), caption)


def _selection(facts: Facts) -> str:
    model = facts.model
    sofia = (
        "SOFIA (Fathi, Cremona and Severino, 2025), an adaptive group lasso in the norm of a "
        "reproducing kernel"
    )
    if not model.select:
        return (
            f"No predictor was dropped: all were shrunk by a ridge penalty in the kernel norm of "
            f"{sofia}, with the strength that maximised the marginal likelihood."
        )
    if model.criterion != "evidence":
        refit = " They were refitted under a ridge penalty." * bool(model.refit)
        return f"Predictors were selected by {sofia}, tuned by cross-validation.{refit}"
    if not model.refit:
        return f"Predictors were selected and estimated by {sofia}, tuned by marginal likelihood."
    words = (
        f"A first set of predictors was selected by {sofia}. It was refined by a search for the "
        "highest marginal likelihood under a sparse prior, in a Gaussian-process model that also "
        "weighed each coefficient's smoothness."
    )
    averaged = "Estimates and inclusion" if model.select == "average" else "Inclusion"
    weighed = f" {averaged} probabilities were averaged over sets of predictors."
    return words + weighed * (facts.result.support_posterior is not None)


def paragraph(facts: Facts) -> str:
    """Return the methods, as a paper would state them."""
    (rows, predictors), result = _data(facts), facts.result
    sentences = [
        f"We modelled {facts.response} on {predictors}, in {rows}, by {_regression(facts)}.",
        _selection(facts),
    ]
    if facts.steps:
        sentences.insert(1, f"The predictors first went through {listed(facts.steps, 12)}.")
    if forced := facts.names(facts.forced):
        sentences.append(f"The model always held {listed(forced, 12)}, without a penalty.")
    if kinds := sorted({x.term.kind for x in result.recipe.further}):
        sentences.append(f"Beside linear effects, it allowed {listed(kinds, 9)} terms.")
    elif "effect" in result.summary:
        sentences.append("A screen of the residuals showed no need for effects beyond linear ones.")
    sentences += [*competing(facts), *_errors(facts)]
    if len(facts.selected):
        sentences.append(
            "Intervals are 95% posterior intervals with a sandwich correction. Those of a curve's "
            "regions or principal components hold simultaneously over all that were searched."
            + " They take the selection as given."
            * (result.support_posterior is None)
        )
    if facts.validation is not None:
        repeated = {"those steps": facts.steps, "the selection": facts.model.select}
        own = [words for words, holds in repeated.items() if holds and not facts.is_new]
        again = f", with {listed(own)} repeated in each" if own else ""
        sentences.append(f"Predictions were assessed by {facts.validation.scheme}{again}.")
    others = [f"{x} {version(x)}" for x in ("scikit-fda", "scikit-learn", "NumPy", "SciPy")]
    sentences.append(
        f"We used sofia_fda {__version__}, with {', '.join(others)} and Python "
        f"{platform.python_version()}."
    )
    return " ".join(sentences)


def section(facts: Facts, methods: str) -> Iterator[Block]:
    """Yield the paragraph, its reference and the settings."""
    yield Text(methods, "quote")
    yield Text(_CITATION)
    settings = " ".join(repr(facts.model).split())
    yield Text(f"The estimator: {settings}. The versions are those that wrote this report.", "note")
