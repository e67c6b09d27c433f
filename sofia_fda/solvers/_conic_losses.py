"""The losses as cvxpy states them.

Each takes a problem, its scaled design, and a variable with a column for each output. The
intercept is measured from ``null_intercept``. It returns an expression and its constraints.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._typing import Floats
from ._cox import Cox
from ._losses import Logistic, Loss, Multinomial, Poisson, Squared
from ._problem import Problem
from ._proportional_odds import ProportionalOdds

Stated = tuple[Any, list[Any]]


def _squared(problem: Problem, design: Floats, x: Any) -> Stated:
    import cvxpy as cp

    null = problem.at(problem.zeros(), problem.null_intercept).residual
    table = np.column_stack([design, null.T / np.sqrt(2 * problem.null_loss)])
    table = np.asarray(np.linalg.qr(np.sqrt(problem.mass)[:, None] * table, mode="r"))
    return cp.sum_squares(table[:, : x.shape[0]] @ x - table[:, x.shape[0] :]) / 2, []


def _logistic(problem: Problem, design: Floats, x: Any) -> Stated:
    import cvxpy as cp

    signs = 1 - 2 * problem.y
    return problem.mass @ cp.logistic((signs[:, None] * design) @ x[:, 0]), []


def _poisson(problem: Problem, design: Floats, x: Any) -> Stated:
    import cvxpy as cp

    used = problem.mass > 0
    (counts, exposure), mass = problem.y[:, used], problem.mass[used]
    linear = design[used] @ x[:, 0] + np.log(exposure) + problem.null_intercept
    # Measured from the counts themselves, every cone has a size near 1.
    typical = counts + (mass @ counts or 1.0) / 10
    linear -= np.log(typical)
    return (mass * typical) @ cp.exp(linear) - (mass * counts) @ linear, []


def _multinomial(problem: Problem, design: Floats, x: Any) -> Stated:
    import cvxpy as cp

    used, odds = problem.mass > 0, cp.Variable((len(design), len(problem.y)))
    mass, y = problem.mass[used], problem.y.T[used]
    loss = mass @ (cp.log_sum_exp(odds[used], axis=1) - cp.sum(cp.multiply(y, odds[used]), axis=1))
    # With variables for the outputs, the dense design enters each only once.
    linear = cp.Variable((len(design), x.shape[1]))
    return loss, [linear == design @ x, odds == linear @ Multinomial.contrasts(len(problem.y)).T]


def _cox(problem: Problem, design: Floats, x: Any) -> Stated:
    import cvxpy as cp

    if problem.y[2:].any():
        return _cox_by_terms(problem, design, x)
    (times, events), mass = problem.y[:2], problem.mass
    dates = np.unique(times[events * mass > 0])
    used = (mass > 0) & (times >= dates[0])
    linear, mass, events = design[used] @ x[:, 0], mass[used], events[used]
    last = np.searchsorted(dates, times[used], "right") - 1
    leaving = csr_array((mass, (last, np.arange(len(last)))))
    at_risk = np.cumsum(leaving.sum(axis=1)[::-1])[::-1]
    # The log of each risk set's mean bounds those of the next set and of the rows that leave.
    logs = cp.Variable(len(dates))
    sums = leaving @ cp.exp(linear - logs[last])
    if len(dates) > 1:
        sums += cp.hstack([cp.multiply(at_risk[1:], cp.exp(logs[1:] - logs[:-1])), np.zeros(1)])
    return (mass * events) @ (logs[last] - linear), [cp.multiply(1 / at_risk, sums) <= 1]


def _cox_by_terms(problem: Problem, design: Floats, x: Any) -> Stated:
    """With Efron's rule, strata or late entry, the risk sets are not nested."""
    import cvxpy as cp

    used = problem.mass > 0
    (times, events, entries, strata, copies), mass = problem.y[:, used], problem.mass[used]
    linear, loss = cp.Variable(len(mass)), 0
    for time, stratum in np.unique(np.column_stack([times, strata])[events > 0], axis=0):
        at_risk = (strata == stratum) & ((entries < time) | (entries == 0)) & (time <= times)
        tied = (at_risk & (times == time) & (events > 0))[at_risk]
        own, count = mass[at_risk], max(int(copies[at_risk] @ tied), 1)
        for k in range(count):
            shares = own * (1 - k / count * tied)
            loss += (
                own @ tied / count * cp.log_sum_exp(linear[at_risk] + np.log(shares / own.sum()))
            )
    return loss - (mass * events) @ linear, [linear == design[used] @ x[:, 0]]


def _proportional_odds(problem: Problem, design: Floats, x: Any) -> Stated:
    import cvxpy as cp

    used = problem.mass > 0
    mass, ranks = problem.mass[used], np.unique(problem.y[used], return_inverse=True)[1]
    linear, cuts = design[used] @ x[:, 0], cp.Variable(max(ranks.max(), 1))
    below, above = ranks < ranks.max(), ranks > 0
    loss = mass[below] @ cp.logistic(linear[below] - cuts[ranks[below]])
    loss += mass[above] @ cp.logistic(cuts[ranks[above] - 1] - linear[above])
    if ranks.max() > 1:
        loss -= np.bincount(ranks, mass)[1:-1] @ cp.log(1 - cp.exp(cuts[:-1] - cuts[1:]))
    return loss, []


CONIC_LOSSES: dict[type[Loss], Callable[[Problem, Floats, Any], Stated]] = {
    Squared: _squared,
    Logistic: _logistic,
    Poisson: _poisson,
    Multinomial: _multinomial,
    Cox: _cox,
    ProportionalOdds: _proportional_odds,
}
