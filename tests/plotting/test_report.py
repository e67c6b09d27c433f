"""The report: its figures are those of scikit-learn's own validation, and its names stay text."""

import pickle
import re
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.metrics import log_loss, root_mean_squared_error
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    StratifiedKFold,
    cross_val_predict,
)

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.plotting import _html
from sofia_fda.report import _blocks
from tests.batches import batches
from tests.cohorts import cohort
from tests.designs import draw
from tests.responses import KINDS, respond, taken

EVIL = '<script>alert("x")</script> & $a$ {{ 1 + 1 }}'


class Page(HTMLParser):
    """The tags, the text and the table rows of a report."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.text, self.rows = set(), [], "", []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [x for name, x in attrs if name in ("src", "href", "srcdoc")]
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        self.text += data
        if self.lasttag == "td" and data.strip():
            self.rows[-1].append(data)

    def figures(self, name):
        """Return a measure of the model, and of the guess."""
        (row,) = (x for x in self.rows if x[:1] == [name])
        return [
            float(x.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "nan")) for x in row[1:3]
        ]


@pytest.fixture
def undrawn(monkeypatch):
    """Figures take most of the time."""
    monkeypatch.setattr(_blocks.Image, "of", lambda draw, caption: _blocks.Image("", 1, caption))


@pytest.fixture(scope="module")
def small():
    data = make_sofia_simulation(80, 3, 1, snr=4, random_state=0)
    return SOFIARegressor().fit(data.X, data.y), data.X, data.y


def test_the_file_stands_alone_and_names_stay_text(small, tmp_path):
    X, y = small[1].set_axis([EVIL, "b", "c"], axis=1), pd.Series(small[2], name=EVIL)
    model = SOFIARegressor().fit(X, y)
    before = pickle.dumps(model)
    report = model.report(X, y, tmp_path / "r.html", cv=2)
    page = Page(report.path.read_text(encoding="utf-8"))
    assert not page.tags & {"script", "link", "a"}
    assert len(page.sources) == 4
    assert all(x.startswith("data:image/png;base64,") for x in page.sources)
    assert f"Of 3 predictors, {EVIL} very probably matters." in page.text
    assert "arXiv:2506.17773" in page.text
    assert f"scikit-learn {sklearn.__version__}" in report.methods
    assert Page(report._repr_html_()).sources == [report.html]
    assert [x.name for x in tmp_path.iterdir()] == ["r.html"]
    assert pickle.dumps(model) == before
    assert not plt.get_fignums()


@pytest.mark.parametrize("ties", ["none", "groups", "dates", "copies"])
def test_held_out_figures_respect_what_belongs_together(small, undrawn, ties):
    _, X, y = small
    groups = np.arange(80) // 4 if ties == "groups" else None
    folds = {"none": KFold(2, shuffle=True, random_state=0), "dates": KFold(2)}.get(
        ties, GroupKFold(2)
    )
    X = X.set_axis(pd.date_range("2020", periods=80)) if ties == "dates" else X
    X, y = (X.iloc[np.arange(80) // 2], y[np.arange(80) // 2]) if ties == "copies" else (X, y)
    model = SOFIARegressor(errors="independent" if ties == "copies" else "auto").fit(
        X, y, groups=groups
    )
    splits = list(folds.split(X, groups=np.arange(80) // 2 if ties == "copies" else groups))
    predicted, means = cross_val_predict(model, X, y, cv=splits, params={"groups": groups}), 0 * y
    for train, test in splits:
        means[test] = y[train].mean()
    page = Page(model.report(X, y, cv=2).html)
    errors = [root_mean_squared_error(y, x) for x in (predicted, means)]
    assert page.figures("Error (RMSE)") == pytest.approx(errors, rel=5e-3)
    assert page.figures("Bias")[0] == pytest.approx(np.mean(predicted - y), rel=5e-3)
    assert page.figures("Slope")[0] == pytest.approx(np.polyfit(predicted, y, 1)[0], rel=5e-3)


def test_only_rows_that_are_new_are_predicted_by_the_model_itself(small, undrawn):
    _, X, y = small
    model = SOFIARegressor().fit(X[:50], y[:50])
    new = Page(model.report(X[50:], y[50:]).html)
    errors = root_mean_squared_error(y[50:], model.predict(X[50:])), y[50:].std()
    assert new.figures("Error (RMSE)") == pytest.approx(errors, rel=5e-3)
    assert "cross-validation" not in new.text
    assert Page(model.report(X, y).html).figures("Error (RMSE)") == new.figures("Error (RMSE)")
    assert "cross-validation in 5 random folds" in model.report(X[20:55], y[20:55]).methods


def test_new_rows_may_have_any_index(small, undrawn):
    X, y = small[1].set_axis(pd.MultiIndex.from_product([range(8), range(10)])), small[2]
    assert "had not seen" in SOFIARegressor().fit(X[:50], y[:50]).report(X[50:], y[50:]).methods


def test_class_weights_leave_the_log_loss_alone(small, undrawn):
    X, y, folds = small[1], small[2] > 0.3, StratifiedKFold(2, shuffle=True, random_state=0)
    chances = cross_val_predict(SOFIAClassifier(), X, y, cv=folds, method="predict_proba")
    page = Page(SOFIAClassifier(class_weight={True: 9}).fit(X, y).report(X, y, cv=2).html)
    assert page.figures("Log loss")[0] == pytest.approx(log_loss(y, chances), rel=5e-3)
    assert f"{y.sum()} in class True" in page.text


@pytest.mark.parametrize("kind", KINDS)
def test_every_family_reports_what_its_score_says(kind):
    data, old, new = draw("plain", 1, n=260, p=2, active=1), slice(160), slice(160, None)
    y, options, _ = respond(kind, data, **({"count": 2} if kind == "table" else {}))
    fitted, given = ({k: x[rows] for k, x in options.items()} for rows in (old, new))
    model = KINDS[kind][0]().fit(data.X[old], taken(y, old), **fitted)
    report = model.report(data.X[new], taken(y, new), **given)
    page, score = Page(report.html), model.score(data.X[new], taken(y, new), **given)
    assert "x0 very probably matters" in report.summary
    assert not re.search(r"\bnan\b|None", page.text)
    if kind == "table":
        shares = [
            float(x[-1].replace("\N{MINUS SIGN}", "-"))
            for x in page.rows
            if x[:1] in (["a"], ["b"])
        ]
        assert np.mean(shares) == pytest.approx(score, abs=0.005)
    elif kind == "counts":
        assert 1 - np.divide(*page.figures("Deviance")) == pytest.approx(score, abs=0.005)
    else:
        name = {"survival": "Concordance", "curve": "R\N{SUPERSCRIPT TWO}"}.get(kind, "Accuracy")
        assert page.figures(name)[0] == pytest.approx(score, abs=0.01)


def test_it_says_when_nothing_was_found(small, undrawn):
    X, y = small[1], np.random.default_rng(0).normal(size=80)
    report = SOFIARegressor().fit(X, y).report(X, y, cv=2)
    assert report.summary.startswith("Nothing was found")
    assert "not clearly better than the mean" in report.summary


def test_near_copies_and_groups_are_not_claimed_one_by_one(small, undrawn):
    _, X, y = small
    twins = X.assign(twin=X["x0"])
    assert re.match(
        "One of (x0 and twin|twin and x0) ",
        SOFIARegressor().fit(twins, y).report(twins, y, cv=2).summary,
    )
    model = SOFIARegressor(groups=[["x0", "x1"]]).fit(X, y)
    assert "the group of x0 and x1 very probably" in model.report(X, y, cv=2).summary


def test_a_stored_model_repeats_its_warnings_and_names_its_wild_rows(small, undrawn):
    X, y = small[1].rename("s{}".format), small[2]
    X["x0"] = X["x0"].array * np.r_[1, 1000, np.ones(78)]
    with pytest.warns(UserWarning, match="wild") as caught:
        model = pickle.loads(pickle.dumps(SOFIARegressor().fit(X, y)))
    page = Page(model.report(X, y, cv=2).html)
    assert str(caught[0].message) in page.text
    assert "Read the warning below" in page.text
    assert ["s1", "x0", "far from all others"] in page.rows
    assert page.figures("Error (RMSE)")[0] < y.std()


def test_long_tables_are_cut_and_say_so(undrawn):
    X = np.random.default_rng(0).normal(size=(60, 40))
    page = Page(
        SOFIARegressor(select=False).fit(X, X.sum(axis=1)).report(X, X.sum(axis=1), cv=2).html
    )
    assert page.text.count("These are the first 25 of 40 rows") == 2


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("absent/r.html", FileNotFoundError),
        ("", IsADirectoryError),
        ("file/r.html", NotADirectoryError),
        ("r.pdf", ValueError),
        ("r" * 300, OSError),
    ],
)
def test_a_bad_path_is_refused_before_the_data_are_read(small, tmp_path, name, error):
    (tmp_path / "file").touch()
    with pytest.raises(error, match="The report cannot be written to"):
        small[0].report(None, None, tmp_path / name)
    assert [x.name for x in tmp_path.iterdir()] == ["file"]


def test_a_failure_leaves_an_older_file_as_it_was(small, tmp_path, undrawn, monkeypatch):
    (model, X, y), path = small, tmp_path / "r.html"
    path.write_text("older")
    with pytest.raises(ValueError, match="rows"):
        model.report(X, y[:5], path)

    def half(draft, text, **options):
        draft.write_bytes(text[:10].encode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(_html.Path, "write_text", half)
    with pytest.raises(OSError, match="No space left"):
        model.report(X, y, path, cv=2)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["older"]
    with pytest.raises(ValueError, match="not fitted"):
        clone(model).report(X, y, path)


def write_files():
    rng = np.random.default_rng(0)
    for folder, count in ("spectra", 30), ("new spectra", 2):
        Path(folder).mkdir()
        for k, row in enumerate(spectra := rng.normal(size=(count, 12)).cumsum(axis=1)):
            np.savetxt(f"{folder}/{k:03}.txt", np.column_stack([850 + 10 * np.arange(12), row]))
        if count > 2:
            fat = spectra[:, 3:6].mean(axis=1) + rng.normal(size=count) / 5
            pd.DataFrame({"sample": [f"{k:03}" for k in range(count)], "fat": fat}).to_csv(
                "fat.csv"
            )
    log = pd.DataFrame(rng.normal(size=(960, 2)), pd.date_range("2024", periods=960, freq="h"))
    log = log.set_axis(["heat", "wind"], axis=1).rename_axis("time")
    log.assign(energy=log["heat"] + rng.normal(size=960) / 3).to_csv("log.csv")
    temp = pd.Series(22 + 5 * rng.normal(size=200), pd.date_range("2024", periods=200, name="date"))
    pd.DataFrame({"temp": temp, "deaths": rng.poisson(100 * np.exp(temp / 50))}).to_csv("days.csv")
    visits, patients = cohort(400)
    visits.assign(day=365 * visits["day"]).to_csv("visits.csv", index=False)
    visits[:2].assign(day=[400, 800]).to_csv("new_patient.csv", index=False)
    patients.assign(time=365 * patients["time"]).rename_axis("id").to_csv("patients.csv")
    made = batches(30, 0, noise=0.2, length=0.0)
    made.log["valve"] = pd.Series(1.0, made.log.index).where(
        made.log["step"].ne(made.log["step"].shift())
    )
    made.log.to_csv("historian.csv", index=False)
    made.of([0]).until("cool").to_csv("current.csv", index=False)
    made.y.rename_axis("batch").to_csv("lab.csv")


MANUAL = (Path(__file__).parents[2] / "docs" / "report.rst").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "code",
    re.findall(r"code-block:: python\n((?:\n|   .*\n)+)", MANUAL),
    ids=["spectra", "sensors", "lags", "visits", "batches"],
)
def test_the_manuals_recipes_go_from_files_to_a_report(code, tmp_path, monkeypatch, undrawn):
    monkeypatch.chdir(tmp_path)
    write_files()
    lines = [x[3:] for x in code.splitlines() if x]
    exec("\n".join(lines), {})
    (written,) = tmp_path.glob("*.html")
    assert len(lines) <= 10
    assert "very probably matters" in written.read_text(encoding="utf-8")
