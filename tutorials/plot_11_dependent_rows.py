"""
What if my rows are not independent?
====================================

Twenty sensors give a curve each day, and only the first three affect the response. As in
most time series, each day resembles the one before: in its curves, and in what they leave
unexplained.
"""

import matplotlib.pyplot as plt

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation

data = make_sofia_simulation(260, 20, 3, snr=2, autocorrelation=0.9, random_state=0)
X, y = data.X.iloc[:200], data.y[:200]

# %%
# Two slow series often move together by chance. A fit that takes the days to be independent
# is fooled by that.

print("As independent rows:", SOFIARegressor(errors="independent").fit(X, y).selected_)

# %%
# ``X`` is indexed by dates, so the default also estimates how long an error lasts.

model = SOFIARegressor().fit(X, y)
print("With the dates:", model.selected_)
print(f"Errors: {model.errors_.kind}, {model.errors_.correlation:.2f} from one day to the next")

# %%
# Forecasts
# ---------
# An error that lasts is also a help: yesterday's says much about today's. On the left, no
# response after the training days is known, so the interval soon widens. On the right, each
# day's forecast uses the responses up to the day before.

later, seen = data.X.iloc[200:], data.y[200:]
tables = {"From the last training day": model.forecast(later)}
tables["One day ahead"] = model.forecast(later, seen)

days = range(1, len(seen) + 1)
figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
for panel, (title, table) in zip(axes, tables.items(), strict=True):
    panel.fill_between(days, table["lower"], table["upper"], alpha=0.2, label="90% interval")
    panel.plot(days, table["forecast"], label="Forecast")
    panel.plot(days, seen, "k.", label="Response")
    panel.set(title=title, xlabel="Days after training")
_ = figure.legend(*axes[0].get_legend_handles_labels(), frameon=False, loc="outside right")

# %%
# Repeated measures and outliers
# ------------------------------
# Now sixty subjects come five times each, and three responses were mistyped. The subjects
# must be declared. The outliers need not be.

data = make_sofia_simulation(300, 20, 3, snr=2, group_size=5, random_state=0)
data.y[[40, 130, 222]] += 10
model = SOFIARegressor().fit(data.X, data.y, groups=data.groups)
print("Selected:", model.selected_)
print(f"Errors: {model.errors_.kind}, with {model.errors_.share:.0%} due to the subject")

# %%
# Each row's weight in the fit shows which ones to look up in the lab book.

figure, axes = plt.subplots(figsize=(7, 2.5), layout="constrained")
axes.plot(model.errors_.weights, ".")
_ = axes.set(xlabel="Row", ylabel="Weight")
print("Least weight:", sorted(model.errors_.weights.argsort()[:3].tolist()))
