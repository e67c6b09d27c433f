"""The report as a whole: its sections in order."""

from functools import cache
from importlib.resources import files
from numbers import Integral
from typing import Any

import jinja2

from .._checks import check_count, listening
from .._parallel import single_blas_thread
from ..plotting import HTMLReport, check_writable
from ..results import result_of
from ..validation import Steps
from . import _effects, _methods, _performance, _selection, _survival, _warnings
from ._facts import Facts
from ._judging import facts_of


@cache
def _template() -> jinja2.Template:
    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(source)


def _written(facts: Facts, title: str | None) -> HTMLReport:
    """Return the page that tells some facts."""
    with listening(quietly=True) as heard:
        sections = {
            "What was fitted": list(_methods.fitted(facts)),
            "Which predictors matter": list(_selection.section(facts)),
            "Where and how they act": [*_effects.section(facts), *_survival.proportional(facts)],
            "How well it predicts": list(_performance.section(facts)),
            "Unusual rows": list(_warnings.unusual_rows(facts)),
        }
    warnings, methods = _warnings.warnings_of(facts, heard), _methods.paragraph(facts)
    sections["Warnings"] = list(_warnings.section(facts, warnings))
    sections["Methods"] = list(_methods.section(facts, methods))
    summary = [*_selection.summary(facts), *_performance.summary(facts)]
    title = f"What predicts {facts.response}?" if title is None else str(title)
    alert = _warnings.summary(warnings)
    html = _template().render(title=title, summary=summary, alert=alert, sections=sections)
    return HTMLReport(title, "\n".join(filter(None, [*summary, alert])), methods, html)


@single_blas_thread()
def report(
    given: Any,
    X: Any,
    y: Any,
    path: Any,
    title: str | None,
    cv: Any,
    groups: Any,
    sample_weight: Any,
    extras: dict[str, Any],
) -> HTMLReport:
    """Return the report of a fitted estimator or a pipeline, and write it if there is a path."""
    model, steps = Steps.of(given, X)
    if result_of(model).statistics is None:
        raise ValueError(
            "This model was stored by a release that kept too little for a report. Fit it again."
        )
    if path is not None:
        check_writable(path)
    if isinstance(cv, Integral):
        check_count("cv", cv, minimum=2)
    page = _written(facts_of(model, steps, X, y, cv, groups, sample_weight, extras), title)
    return page if path is None else page.save(path)
