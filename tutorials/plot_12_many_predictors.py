"""
700 predictors: is the selection luck?
======================================

Here are more curves than samples, and as much noise as signal. The data are simulated, and only
the first five curves matter.
"""

# sphinx_gallery_thumbnail_number = 3
import numpy as np
import pandas as pd

from sofia_fda import SOFIARegressor, StabilitySelection, baselines
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.plotting import plot_curves, plot_tuning

data = make_sofia_simulation(800, n_predictors=700, n_active=5, snr=1, random_state=0)
X, y = data.X[:500], data.y[:500]
figure = plot_curves(X[:60], y[:60], ["x0", "x699"])

# %%
# Fit
# ---
# As the penalty alpha falls, predictors enter one by one. The model's score improves while they
# are true ones, and worsens with each false one. The path ends soon after that, which is much of
# why the fit is quick.

model = SOFIARegressor().fit(X, y)
print("Selected:", model.selected_)
figure = plot_tuning(model)

# %%
# Would other samples give the same answer?
# -----------------------------------------
# Stability selection fits random halves of the data. The true predictors come back on most of
# them. A false one does not, since it owes its place to particular rows. Use the default of 50
# pairs of halves in earnest: ten keep this page quick.

stability = StabilitySelection(SOFIARegressor(kernel=model.kernel_), n_pairs=10, random_state=0)
figure = stability.fit(X, y).plot(max_bars=10)
print(f"Expected false selections: at most {stability.expected_false_selections_:.2f}")

# %%
# Would other methods?
# --------------------
# The paper's competitors take the same inputs. We stop them at twenty predictors. The error is on
# 300 new samples, in units of the noise, so about 1 is the best possible.

others = {
    "SOFIA, as published": SOFIARegressor.as_published(max_selected=20),
    "Group lasso on splines": baselines.StandardGroupLasso(max_selected=20),
    "Roche's lasso": baselines.RocheLasso(max_selected=20),
    "FAStEN": baselines.FAStEN(max_selected=20),
}
rows = {}
for name, fit in ({"SOFIA": model} | {k: x.fit(X, y) for k, x in others.items()}).items():
    errors = fit.predict(data.X[500:]) - data.y[500:]
    rows[name] = {
        "true": np.sum(fit.support_ & data.support),
        "false": np.sum(fit.support_ & ~data.support),
        "RMSE": np.sqrt(np.mean(errors**2)) / data.noise_sd,
    }
print(pd.DataFrame.from_dict(rows, orient="index").round(2))

# %%
# A lasso that is tuned for prediction needs a small penalty, so as not to shrink the true
# predictors, and noise enters with them. A second stage or a refit takes that need away.
# :doc:`/studies` repeats this comparison over many draws.
