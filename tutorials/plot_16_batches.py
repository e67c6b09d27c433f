"""
Batches: which phase matters, and how will this batch end?
==========================================================

A reactor heats its charge, holds it and cools it, while a historian logs three tags each minute.
What decides a batch's yield? The data are simulated, so we know the answer: the temperature in the
hold, and how long the cooling takes. A hot charge also makes for a hot hold.
"""

# sphinx_gallery_thumbnail_number = 4
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_curves
from sofia_fda.preprocessing import batch_curves

rng, logs, yields = np.random.default_rng(0), [], {}
for number in range(101):
    batch, spans = f"B{number:03}", rng.integers([20, 40, 25, 8], [40, 70, 45, 14])
    step, corners = np.repeat(["heat", "hold", "cool", "drain"], spans), np.r_[0, spans.cumsum()]
    minute = np.arange(len(step))
    wander = 5 * gaussian_filter1d(rng.normal(size=(3, len(step))), 8, axis=1)
    temp = np.interp(minute, corners, [30, 80, 80, 40, 35]) + 2 * rng.normal() + 2 * wander[0]
    tags = {"temp": temp, "pressure": np.repeat([2, 6, 3, 1], spans) + wander[1] / 3}
    logs.append(pd.DataFrame({"batch": batch, "minute": minute, "step": step, **tags}))
    logs[-1]["stirring"] = 50 + 3 * wander[2]
    yields[batch] = 33 + 0.5 * temp[step == "hold"].mean() + 0.2 * spans[2] + 0.4 * rng.normal()
log, y = pd.concat(logs[:100]), pd.Series(yields, name="yield (%)")

# %%
# The log
# -------
# On the clock, the batches differ mainly in when their phases end. At minute 90, some are still in
# the hold and others are well into the cooling.

figure, panel = plt.subplots(figsize=(6, 3), layout="constrained")
for own in logs[:30]:
    panel.plot(own["minute"], own["temp"], linewidth=0.8)
labels = panel.set(xlabel="Minute", ylabel="Temperature (°C)")

# %%
# A curve for each tag in each phase
# ----------------------------------
# ``batch_curves`` stretches each phase to the same length, and keeps its true length as a number.

X = batch_curves(log, sample="batch", argument="minute", phase="step")
figure = plot_curves(X, y.loc[X.index])

# %%
# Of twelve curves and four lengths, the fit selects the right two. One degree more throughout the
# hold truly adds 0.5 to the yield, and a minute more of cooling 0.2.

model = SOFIARegressor().fit(X, y.loc[X.index])
table = model.coef_table({"temp in hold": [(0, 1)]}).set_index("predictor").loc[model.selected_]
print(table[["estimate", "lower", "upper"]].round(2).to_string())
figure = model.plot()

# %%
# Follow a running batch
# ----------------------
# The next batch is under way. As each phase begins, we hand the model the log so far.
# ``running=True`` says that the last phase in it is not finished.

current, forecasts = logs[100], {}
for phase, start in current.groupby("step", sort=False)["minute"].min().items():
    now = batch_curves(current[current["minute"] <= start], argument="minute", running=True)
    forecasts[phase] = [*model.predict(now), *model.predict_interval(now)[0]]
forecasts = pd.DataFrame(forecasts, ["yield", "lower", "upper"]).T
print(model.check(now).to_string())

# %%
# At first it knows only what batches usually yield. The heating has no effect of its own, but it
# foretells the hold, so the interval already narrows a little. After the cooling, only the noise is
# left.

figure, panel = plt.subplots(figsize=(6.5, 3.2), layout="constrained")
panel.vlines(forecasts.index, forecasts["lower"], forecasts["upper"], label="90% interval")
panel.plot(forecasts.index, forecasts["yield"], "o", label="prediction")
panel.axhline(y["B100"], color="grey", linestyle="--", label="its yield in the end")
panel.set(xlabel="The phase that has just begun", ylabel="Yield (%)")
legend = panel.legend(loc="upper left", bbox_to_anchor=(1, 1))
