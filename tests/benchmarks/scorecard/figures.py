"""Pooling runs into cells, and cells into figures. Every cell counts alike."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

CELL = ["Response", "Design"]


@dataclass(frozen=True)
class Figure:
    name: str
    #: Whether it is pooled by the geometric mean.
    is_ratio: bool = False
    #: 1 if more is worse, and -1 if less is.
    harm: int = 1

    def values(self, runs):
        """Return its value in each run that has one, on the scale on which it is averaged."""
        values = runs.set_index([*CELL, "Seed"]).get(self.name, pd.Series(dtype=float)).dropna()
        return np.log(values) if self.is_ratio else values

    def shown(self, value):
        return np.exp(value) if self.is_ratio else value


FIGURES = [
    Figure("Failed fits"),
    Figure("Mistakes"),
    Figure("False certainty"),
    Figure("Test size"),
    Figure("Effects covered", harm=-1),
    Figure("Width", is_ratio=True),
    Figure("Responses covered", harm=-1),
    Figure("Error over a guess", is_ratio=True),
    Figure("Error over ridge or PLS", is_ratio=True),
    Figure("Error over independent rows", is_ratio=True),
    Figure("Time over ridge", is_ratio=True),
]


def pooled(values):
    """Return the mean over cells, and its standard error.

    That is over seeds. Where cells have one run each, as real sets do, it is over the cells.
    """
    cells = values.groupby(CELL)
    if cells.size().max() == 1:
        return values.mean(), values.sem()
    return cells.mean().mean(), np.sqrt(np.mean(cells.sem() ** 2) / cells.ngroups)


def scorecard(runs):
    rows = []
    for figure in FIGURES:
        if len(values := figure.values(runs)):
            (mean, error), cells = pooled(values), values.groupby(CELL).mean()
            worst, shown = (figure.harm * cells).idxmax(), figure.shown(mean)
            rows.append(
                {
                    "Figure": figure.name,
                    "Pooled": f"{shown:#.3g}",
                    "Standard error": f"{error * shown if figure.is_ratio else error:.2g}",
                    "Worst": f"{figure.shown(cells[worst]):.3g}",
                    "Worst cell": ", ".join(worst),
                }
            )
    return rows


def by_cell(runs):
    means = {
        x.name: x.shown(values.groupby(CELL, sort=False).mean())
        for x in FIGURES
        if len(values := x.values(runs))
    }
    return pd.DataFrame(means).map("{:.3g}".format, na_action="ignore").reset_index()


def changes(runs, recorded):
    """Return each figure's change on the same seeds, and whether it passes two standard errors."""
    rows = []
    for figure in FIGURES:
        now, before = figure.values(runs), figure.values(recorded)
        if len(now) and len(before) and len(differences := (now - before).dropna()):
            change, error = pooled(differences)
            verdict = "worse" if figure.harm * change > 0 else "better"
            rows.append(
                {
                    "Figure": figure.name,
                    "Recorded": f"{figure.shown(pooled(before[differences.index])[0]):#.3g}",
                    "Now": f"{figure.shown(pooled(now[differences.index])[0]):#.3g}",
                    "Standard errors": f"{change / error:+.1f}" if error > 0 else "",
                    "Verdict": verdict if abs(change) > max(2 * error, 1e-3) else "",
                }
            )
    return rows
