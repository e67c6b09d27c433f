"""
The solver: did it find the minimum?
====================================

The fast backend is coordinate descent. The other states the same problem as a cone program for
cvxpy. They share no numerical code, so each checks the other. Real sensors move together, which is
hard on a solver, so we test on a weather station's. The log is from the US National Renewable
Energy Laboratory (TMY3), here through pvlib.
"""

# sphinx_gallery_thumbnail_number = 2
from importlib.resources import files

import matplotlib.pyplot as plt
import numpy as np
from pvlib.iotools import read_tmy3

from sofia_fda import SOFIARegressor
from sofia_fda.diagnostics import check_optimality, verify_with_cvxpy
from sofia_fda.plotting import plot_curves
from sofia_fda.preprocessing import KernelEigenScores, period_curves
from sofia_fda.solvers import group_lasso_path

raw, _ = read_tmy3(files("pvlib") / "data/723170TYA.CSV", coerce_year=1990)
sensors = ["temp_air", "temp_dew", "relative_humidity", "pressure", "wind_speed", "dni", "ghi"]
X = period_curves(raw[sensors].shift(-1, freq="h"), "D", aggregate={"ghi": "mean"})
y = X.pop("ghi").rename("Mean sunshine (W/m²)")
figure = plot_curves(X[::4], y[::4], ["temp_air", "temp_dew"])

# %%
# Solve it again
# --------------
# One call solves a model's last group lasso with cvxpy. The objectives agree to within the
# tolerance, a millionth of the objective without predictors.

model = SOFIARegressor.as_published().fit(X, y)
check = verify_with_cvxpy(model, X, y)
print(f"Objectives: {check.objective:.5f} and {check.cvxpy_objective:.5f}")
print("Same predictors:", check.same_support)

# %%
# The conditions for a minimum need no second solver. A selected predictor's correlation with the
# residual equals its threshold, and any other's is below it. The table has the predictors that
# reached the second stage.

print(check_optimality(model, X, y).table.round(4))

# %%
# A whole path
# ------------
# ``group_lasso_path`` is the solver by itself, on plain arrays. Lines are coordinate descent, and
# dots are cvxpy.

scores = KernelEigenScores().fit(X)
Z, alphas = scores.transform(X), np.geomspace(60, 0.06, 25)
paths = {
    solver: group_lasso_path(Z, y - y.mean(), scores.group_sizes_, alphas, solver=solver)
    for solver in ("cd", "cvxpy")
}
figure, axes = plt.subplots(figsize=(5, 3.4), layout="constrained")
for path, style in zip(paths.values(), "-.", strict=True):
    axes.set_prop_cycle(None)
    axes.semilogx(alphas, np.linalg.norm(path.coefs.reshape(25, 6, -1), axis=2), style)
labels = axes.set(xlabel="alpha", ylabel="Norm of each sensor's coefficient")
legend = axes.legend(list(X), frameon=False)

# %%
# Each solution comes with a proof, its duality gap. No coefficients at all can lower the objective
# by more than that share of its value without predictors.

for solver, path in paths.items():
    print(f"{solver}: the largest gap is {path.dual_gaps.max():.0e}")
