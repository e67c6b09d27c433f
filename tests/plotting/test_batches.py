import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from numpy.testing import assert_allclose

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_check, plot_contributions, plot_curves, plot_drift
from sofia_fda.preprocessing import batch_curves
from tests.batches import PHASES, SET_POINTS, batches


@pytest.fixture(scope="module")
def study():
    every = batches(80, 0, noise=0.2)
    X = batch_curves(every.log)
    y = every.y + X["temp in cool"].array.data_matrix.mean(axis=(1, 2))
    return SOFIARegressor(effects="linear").fit(X, y), X, y


def ticks(axes):
    return [x.get_text() for x in axes.get_xticklabels()]


def test_a_tags_phases_stand_side_by_side_under_their_names(study):
    _, X, _ = study
    panels = plot_curves(X).axes
    assert [x.get_title() for x in panels] == list(SET_POINTS) and ticks(panels[0]) == PHASES
    for k, lines in enumerate(panels[0].collections):
        t, x = lines.get_segments()[0].T
        assert_allclose(t, k + np.linspace(0, 1, 51))
        assert_allclose(x, X[f"temp in {PHASES[k]}"].array.data_matrix[0, :, 0])
    assert len(plot_curves(X, predictors=["flow"]).axes[0].collections) == 3


def test_so_do_its_coefficients(study):
    model, _, _ = study
    panels = {x.get_title(): x for x in model.plot(window=None).axes}
    assert panels.keys() == {"temp", "length of cool"} and ticks(panels["temp"]) == PHASES
    lines = [x for x in panels["temp"].lines if len(x.get_xdata()) > 2]
    for line, phase, middle in zip(lines, PHASES[1:], panels["temp"].get_xticks()[1:], strict=True):
        t, effect = line.get_data()
        coef = model.named_coef_[f"temp in {phase}"]
        assert_allclose(effect, coef(np.clip(t - middle + 0.5, 0, 1)).ravel(), atol=1e-6)


def test_rows_are_named_by_their_labels_or_dates(study):
    model, X, y = study
    for figure in plot_check(model, X), plot_drift(model, X, y):
        assert ticks(figure.axes[0])[::5] == ["B0000", "B0079"]
    dates = pd.date_range("2024-01-01", periods=80)[::-1]
    dots = plot_drift(model, X.set_axis(dates)).axes[0].collections[0].get_offsets()
    assert_allclose(dots[:, 0], date2num(dates))
    assert plot_contributions(model, X, 3).axes[0].get_title() == "Row B0003"
    with pytest.raises(ValueError, match="'B9' is not the label"):
        plot_contributions(model, X, "B9")
