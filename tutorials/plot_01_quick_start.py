"""
Quick start: which curves matter?
=================================

Each of 300 samples has twenty curves and one number, the response. The data are simulated, so
we know that only the first three curves affect the response. Can we find them, with nothing to
tune?
"""

# sphinx_gallery_thumbnail_number = 3
import matplotlib.pyplot as plt
import numpy as np

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.plotting import plot_curves

data = make_sofia_simulation(400, n_predictors=20, n_active=3, random_state=0)
X, y = data.X.iloc[:300], data.y[:300]
X_new, y_new = data.X.iloc[300:], data.y[300:]

# %%
# ``X`` is a DataFrame with a row for each sample, and a column of curves for each predictor.
# Here are sixty samples of one predictor that matters, and of one that does not. It is hard to
# tell them apart by eye.

figure = plot_curves(X.iloc[:60], y[:60], ["x0", "x10"])

# %%
# There is nothing to set.

model = SOFIARegressor().fit(X, y)
print("Selected predictors:", model.selected_)
print(f"R^2 on new samples: {model.score(X_new, y_new):.2f}")

# %%
# How do they matter?
# -------------------
# Each selected curve has a coefficient, which is itself a curve. It says how much the response
# rises when the predictor is higher at that point. These curves count most early on, and hardly
# at all after t = 0.8. A box marks a stretch whose effect is clear.

figure = model.plot()
figure.savefig("coefficients.png")
print("Saved the plot as coefficients.png")

# %%
# How sure is that?
# -----------------
# Each predictor has a p-value for adding nothing to the others. Its q-value allows for our
# having tested twenty of them.

print(model.significance(X, y)[["p_value", "q_value"]].head(5).round(3))

# %%
# In a simulation we can also lay the truth over the estimate.

figure, axes = plt.subplots(figsize=(5, 3.4), layout="constrained")
model.plot(predictors=["x0"], window=None, mark_regions=False, axes=axes)
t = np.linspace(0, 1, 101)
axes.plot(t, data.coef[0](t).ravel(), "k--", label="Truth")
legend = axes.legend(frameon=False)

# %%
# All of it on one page
# ---------------------
# The report is one file, which you can send to a colleague.

report = model.report(X_new, y_new, "report.html")
print(report, "Saved the report as report.html", sep="\n")
