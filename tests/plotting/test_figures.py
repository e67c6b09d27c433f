import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose
from skfda import FDataGrid

from sofia_fda import (
    FunctionalGroupLasso,
    SOFIAClassifier,
    SOFIAMultiRegressor,
    SOFIARegressor,
    StabilitySelection,
    plotting,
)
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.preprocessing import lag_curves
from tests.curves import each_column, values, with_column, with_gaps


@pytest.fixture(autouse=True)
def never_shown(monkeypatch):
    monkeypatch.setattr(plt, "show", pytest.fail)
    yield
    plt.close("all")


def figures(model, X, y):
    found = [model.plot(), plotting.plot_paths(model), plotting.plot_tuning(model)]
    found += [plotting.plot_contributions(model, X), plotting.plot_residuals(model, X, y)]
    found += [plotting.plot_predictions(model, X, y)]
    for figure in found:
        figure.canvas.draw()
    return found


def test_the_line_is_the_coefficient_on_the_callers_axes(fitted):
    figure, axes = plt.subplots(1, 2)
    assert fitted.plot(axes=axes, window=None) is figure
    t, drawn = axes[1].lines[-1].get_data()
    assert_allclose(drawn, fitted.named_coef_[axes[1].get_title()](t).ravel())
    with pytest.raises(ValueError, match="needs 2 axes"):
        fitted.plot(axes=axes[0])


def test_panels_are_ordered_and_labelled_and_say_their_window_and_regions(data):
    X = each_column(data.X, lambda x: x.copy(argument_names=["hour"]))
    model = SOFIARegressor().fit(X, pd.Series(data.y, name="yield"))
    panels, table = model.plot().axes, model.coef_table()
    assert [x.get_title() for x in panels] == list(model.summary()["importance"].nlargest(2).index)
    for panel in panels:
        band = model.coef_bands(n_points=201, window="auto")[name := panel.get_title()]
        assert (panel.get_xlabel(), panel.get_ylabel()) == ("hour", "Effect on yield")
        assert_allclose(panel.lines[-1].get_ydata(), band.estimate.data_matrix.ravel())
        said = " ".join(x.get_text() for x in panel.findobj(Text))
        assert "Shade: 95% interval" in said
        assert (f"smoothed over about {2 * (band.window or 0):.2g} hours" in said) == bool(
            band.window
        )
        for box, row in zip(
            panel.patches, table[table["predictor"] == name].itertuples(), strict=True
        ):
            assert_allclose(box.get_bbox().intervalx, row.term)
            assert_allclose(box.get_bbox().intervaly * np.ptp(row.term), [row.lower, row.upper])
    assert not model.plot(mark_regions=False).axes[0].patches
    with pytest.raises(ValueError, match="no window"):
        FunctionalGroupLasso().fit(X, data.y).plot(window=0.1)


def test_a_box_over_lags_stands_at_the_mean_of_their_effects():
    series = pd.Series(np.random.default_rng(0).normal(size=300))
    noise = np.random.default_rng(1).normal(size=300)
    panel = pd.DataFrame(
        {"x": series, "y": 2 * series.rolling(4, min_periods=1).sum() + noise / 10}
    )
    panel.index = pd.date_range("2020", periods=300)
    (box,) = (
        SOFIARegressor().fit(*lag_curves(panel, "y", window=4, horizon=0)).plot().axes[0].patches
    )
    assert_allclose(box.get_bbox().intervaly, 2, atol=0.03)


def test_curves_have_the_colour_of_their_response(data):
    panel, bar = plotting.plot_curves(data.X, pd.Series(data.y, name="fat"), ["x2"]).axes
    (lines,) = panel.collections
    assert_allclose([x[:, 1] for x in lines.get_segments()], values(data.X, "x2"))
    expected = plt.get_cmap("viridis")((data.y - data.y.min()) / np.ptp(data.y))
    assert_allclose(lines.get_colors()[:, :3], expected[:, :3])
    assert bar.get_ylabel() == "fat"
    labelled = plotting.plot_curves(with_gaps(data.X, 0.2), np.where(data.y > 0, "ill", "well"))
    assert {"ill", "well"} <= {x.get_text() for x in labelled.findobj(Text)}
    with pytest.raises(ValueError, match="'age' is not a curve"):
        plotting.plot_curves(with_column(data.X, "age", data.y), data.y, ["age"])


def test_observed_responses_are_drawn_against_predicted_ones(data, fitted):
    (panel,) = plotting.plot_predictions(fitted, data.X, data.y).axes
    assert_allclose(panel.collections[0].get_offsets().T, [fitted.predict(data.X), data.y])
    assert panel.get_xlim() == panel.get_ylim()


def test_the_chosen_alpha_is_marked(fitted):
    for plot in plotting.plot_paths, plotting.plot_tuning:
        assert plot(fitted).axes[1].lines[-1].get_xdata()[0] == fitted.alpha_


def test_names_appear_as_typed(data):
    names = ["US$ per C$", "<b>x</b>", "_a$^$"]
    X = data.X.iloc[:, :3].set_axis(names, axis=1)
    model = FunctionalGroupLasso(0.001).fit(X, data.y)
    drawn = figures(model, X, data.y)
    stability = StabilitySelection(model, n_pairs=1).fit(X, data.y).plot()
    for figure in drawn[0], drawn[1], drawn[3], stability:
        plain = {x.get_text() for x in figure.findobj(Text) if not x.get_parse_math()}
        assert plain >= set(names)
    html = model.summary()._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in html
    assert "tex2jax_ignore" in html


@pytest.mark.parametrize("make", [SOFIARegressor, SOFIARegressor.as_published])
def test_an_empty_selection_says_so(data, make):
    drawn = figures(make().fit(data.X, np.ones(150)), data.X, np.ones(150))
    assert drawn[0].axes[0].texts[0].get_text() == "No predictor was selected"


def test_many_selected_predictors_stay_readable():
    data = make_sofia_simulation(100, 700, 5, random_state=0)
    model = FunctionalGroupLasso(0.02).fit(data.X, data.y)
    drawn = figures(model, data.X, data.y)
    assert model.support_.sum() > 30
    assert len(drawn[0].axes) == 12
    assert len(drawn[3].axes[0].patches) == 16


def test_surfaces_numbers_categories_and_classes_are_drawn(data):
    rng = np.random.default_rng(0)
    X = with_column(data.X.iloc[:, :2], "image", FDataGrid(rng.normal(size=(150, 4, 4))))
    X = with_column(
        with_column(X, "age", rng.normal(size=150)), "site", rng.choice(["a", "b"], 150)
    )
    options = {"weights": {"age": 0, "site": 0}, "n_basis": 3}
    for model, y in (
        (SOFIARegressor(**options), data.y),
        (SOFIAClassifier(**options), np.digitize(data.y, [-0.5, 0.5])),
    ):
        figures(model.fit(X, y), X, y)
        titles = [axes.get_title() for axes in model.plot(predictors=list(X)).axes]
        assert titles[:5] == list(X)


def test_curves_without_a_response_have_one_colour_and_labelled_axes(data):
    (panel,) = plotting.plot_curves(data.X, predictors=["x0"]).axes
    assert len(panel.collections[0].get_colors()) == 1
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("t", "Value")
    with pytest.raises(ValueError, match="several columns"):
        plotting.plot_curves(data.X, np.column_stack([data.y, data.y]))


def test_a_map_tells_the_hour_of_the_response_from_that_of_the_predictor(data):
    names = {"argument_names": ["hour"], "dataset_name": "load"}
    X = {"heat": data.X["x0"].array.copy(**names)}
    y = FDataGrid(np.outer(data.y, [1, 2, 3, 2]), **names)
    panel = SOFIAMultiRegressor().fit(X, y).plot().axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("hour", "hour of load")


def test_a_row_vector_colours_the_curves_as_a_flat_one_does(data):
    flat, row = (plotting.plot_curves(data.X, y, ["x0"]).axes[0] for y in (data.y, data.y[None]))
    assert np.array_equal(row.collections[0].get_colors(), flat.collections[0].get_colors())
