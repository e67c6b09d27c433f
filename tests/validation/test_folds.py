"""What folds and halves keep together."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sofia_fda import SOFIASurvival
from sofia_fda.design import read_training
from sofia_fda.validation import Splitter


def splitter(strata, groups=None):
    X = np.random.default_rng(0).normal(size=(len(strata), 2))
    data = replace(read_training(X, X[:, 0], None), extras={"strata": strata})
    return Splitter.of_models([SOFIASurvival(errors="independent")], [data], groups)


def is_whole(labels, rows):
    return not np.isin(np.delete(labels, rows), labels[rows]).any()


@given(st.integers(2, 6), st.integers(2, 5), st.integers(0, 99), st.booleans())
def test_no_fold_or_half_splits_a_matched_set_or_a_group(size, n_folds, seed, grouped):
    rng = np.random.default_rng(seed)
    sets = rng.permutation(np.repeat(np.arange(30), size))
    # A few people are in two sets.
    people = np.append(np.arange(len(sets) - 5), np.arange(5))
    found = splitter(sets, people if grouped else None)
    tests = [test for _, test in found.splits(n_folds)]
    assert np.array_equal(np.sort(np.concatenate(tests)), np.arange(len(sets)))
    for rows in tests + found.halves(1, seed):
        assert is_whole(sets, rows)
        assert is_whole(people, rows) or not grouped


def test_every_fold_has_each_of_a_few_large_strata():
    sites = np.arange(200) % 6
    assert all(len(set(sites[test])) == 6 for _, test in splitter(sites).splits(3))


def test_matched_pairs_are_judged_by_how_often_the_case_has_the_higher_risk():
    rng, pairs = np.random.default_rng(0), np.repeat(np.arange(200), 2)
    x = rng.normal(size=(200, 2))
    is_case = np.argmax(2 * x + rng.gumbel(size=x.shape), axis=1)[:, None] == [0, 1]
    X, y = {"x": x.ravel()}, pd.DataFrame({"event": is_case.ravel(), "time": 1.0})
    model = SOFIASurvival()
    model.fit(X, y, strata=pairs)
    expected = np.mean(x[is_case] < x[~is_case])
    assert model.ablation(X, y).attrs["all"] == pytest.approx(expected)
    assert "kept each matched set together" in model.report(X, y).methods
