"""The report as a whole: its sections in order, and the ways to show it."""

from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ..._checks import listening
from . import _doubts, _effects, _methods, _performance, _selection
from ._facts import Facts
from ._writing import write

# A frame keeps the page's style and the notebook's apart. Its content needs no script.
_FRAME = Markup(
    '<iframe sandbox title="{}" srcdoc="{}" style="width: 100%; height: 800px; border: 1px solid '
    '#ccc; resize: vertical"></iframe>'
)


@dataclass(frozen=True, repr=False)
class HTMLReport:
    """All that a fit found, as one page that needs no network. A notebook displays it.

    Attributes
    ----------
    title : str
        Its heading.
    summary : str
        Its first sentences, which ``print`` gives too.
    methods : str
        Its paragraph for a paper.
    html : str
        The whole page.
    path : Path or None
        Where it was written.

    See Also
    --------
    sofia_fda.SOFIARegressor.report : Make one.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> x, y = {"dose": range(40)}, [k + k * k % 7 for k in range(40)]
    >>> SOFIARegressor(errors="independent").fit(x, y).report(x, y, title="Doses").title
    'Doses'
    """

    title: str
    summary: str
    methods: str
    html: str = field(repr=False)
    path: Path | None = None

    def save(self, path: Any) -> "HTMLReport":
        """Write the page. A failure leaves any older file as it was.

        Parameters
        ----------
        path : str or path
            The file to write.

        Returns
        -------
        HTMLReport
            The same report, with its ``path``.
        """
        return replace(self, path=write(path, self.html))

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return f"<HTMLReport {self.title!r}{f', written to {self.path}' if self.path else ''}>"

    def _repr_html_(self) -> str:
        return str(_FRAME.format(self.title, self.html))


@cache
def _template() -> jinja2.Template:
    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(source)


def report_of(facts: Facts, title: str | None) -> HTMLReport:
    """Return the page that tells some facts."""
    with listening(quietly=True) as heard:
        sections = {
            "What was fitted": list(_methods.fitted(facts)),
            "Which predictors matter": list(_selection.section(facts)),
            "Where and how they act": list(_effects.section(facts)),
            "How well it predicts": list(_performance.section(facts)),
            "Unusual rows": list(_doubts.unusual_rows(facts)),
        }
    warnings, methods = _doubts.warnings_of(facts, heard), _methods.paragraph(facts)
    sections["Warnings"] = list(_doubts.section(facts, warnings))
    sections["Methods"] = list(_methods.section(facts, methods))
    summary = [*_selection.summary(facts), *_performance.summary(facts)]
    title = f"What predicts {facts.response}?" if title is None else str(title)
    alert = _doubts.summary(warnings)
    html = _template().render(title=title, summary=summary, alert=alert, sections=sections)
    return HTMLReport(title, "\n".join(filter(None, [*summary, alert])), methods, html)
