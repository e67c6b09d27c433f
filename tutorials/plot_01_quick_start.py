"""
Which curves matter?
====================

Each of 300 samples has twenty curves and one number. Only the first three curves affect
the number. Can we find them, with nothing to tune?
"""

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.plotting import plot_paths

data = make_sofia_simulation(400, n_predictors=20, n_active=3, random_state=0)
X, y = data.X.iloc[:300], data.y[:300]
X_new, y_new = data.X.iloc[300:], data.y[300:]

# %%
# ``X`` is a DataFrame with an ``FDataGrid`` in each column. The first fit after an install
# compiles the solver, which takes a few seconds once.

model = SOFIARegressor().fit(X, y)
print("Selected predictors:", model.selected_)
print(f"R^2 on new samples: {model.score(X_new, y_new):.2f}")

# %%
# How do they matter?
# -------------------
# A prediction is the intercept plus the integral of each curve times its coefficient. So
# the curves count most early on, where the coefficients peak, and hardly at all after
# t = 0.8. Each line has its 95% pointwise band, and "+" marks where the effect is clear.

figure = model.plot()
figure.savefig("coefficients.png")
print("Saved the plot as coefficients.png")

# %%
# How sure is that?
# -----------------
# Each predictor has a p-value for adding nothing to the others. Its q-value allows for there
# being twenty of them.

print(model.significance(X, y)[["p_value", "q_value"]].head(5).round(3))

# %%
# The selection came from two group lassos. The first lets all predictors compete. The
# second gives the strong ones a lighter penalty, which leaves a wide range of alphas with
# just those three.

figure = plot_paths(model)
