"""
Visits: which marker matters, if each is seen only a few times?
===============================================================

Six hundred patients came to a clinic three to eight times in a year. Each visit measured an
inflammation marker, with much error, and a precise one of the liver that tends to move with it.
Which of them bears on the patients' score at the end of the year? The data are simulated, so we
know the answer: only the inflammation does.
"""

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sofia_fda import SOFIARegressor
from sofia_fda.preprocessing import CurveImputer, as_frame

rng, weeks, n = np.random.default_rng(0), np.arange(53), 600
shapes = np.array([0.8, 0.7, 0.4])[:, None] * np.cos(np.outer(range(3), weeks) * np.pi / 52)
inflammation, other = rng.normal(size=(2, n, 3)) @ shapes
liver = 0.8 * inflammation + 0.6 * other
age = 60 + 7 * inflammation.mean(axis=1) + 8 * rng.normal(size=n)
y = pd.Series(inflammation.mean(axis=1) + 0.5 * rng.normal(size=n), name="score")

# %%
# A table of visits
# -----------------
# The clinic does not have those curves. It has a row for each visit.

counts = rng.integers(3, 9, n)
patient = np.repeat(np.arange(n), counts)
week = np.concatenate([np.sort(rng.choice(weeks, count, replace=False)) for count in counts])
visits = pd.DataFrame(
    {
        "patient": patient,
        "week": week,
        "inflammation": inflammation[patient, week] + rng.normal(size=len(week)),
        "liver": liver[patient, week] + 0.1 * rng.normal(size=len(week)),
    }
)
print(visits.head(8).round(2).to_string(index=False))

# %%
# ``as_frame`` makes a row for each patient, with a curve for each marker. Three patients show how
# little the visits say. The dashed line is what the model expects, given the patient's visits,
# liver marker and age.

X = as_frame(visits, sample="patient", argument="week", value=["inflammation", "liver"])
X["age"] = age
expected = CurveImputer().fit_transform(X)["inflammation"].array.data_matrix[..., 0]

figure, panels = plt.subplots(1, 3, figsize=(9, 3), sharey=True, layout="constrained")
for k, panel in enumerate(panels):
    own = visits[visits["patient"] == k]
    between = ~np.isin(weeks, own["week"])
    panel.plot(weeks, inflammation[k], color="grey", label="true curve")
    panel.plot(weeks[between], expected[k, between], "--", label="expected")
    panel.plot(own["week"], own["inflammation"], "o", label="visits")
    panel.set(xlabel="Week", title=f"Patient {k}")
panels[0].set_ylabel("Inflammation")
panels[0].legend()

# %%
# The usual shortcut misleads
# ---------------------------
# Many studies fit each patient's mean value. The mean of a few noisy visits is noisy too, so the
# inflammation loses much of its effect, which is truly 1. The liver marker takes it over.

means = visits.groupby("patient")[["inflammation", "liver"]].mean().assign(age=age)
shortcut = SOFIARegressor().fit(means, y).coef_table().set_index("predictor")
print(shortcut[["estimate", "lower", "upper"]].round(3).to_string())

# %%
# Fit the visits themselves
# -------------------------
# Given the visits, the fit learns how noisy each marker is, and allows for that. The *reliability*
# is the share of a marker's true variance that the data reveal.

model = SOFIARegressor().fit(X, y)
print(model.summary()[["selected", "inclusion", "reliability"]].round(2).to_string())

# %%
# Only the inflammation is selected, and only its test is significant.

print(model.significance(X, y)["p_value"].round(3).to_string())

# %%
# One unit more inflammation all year truly adds 1 to the score, and the interval holds that.

effect = model.coef_table({"inflammation": [(0, 52)]}).iloc[0]
print(f"{effect['estimate']:.2f}, from {effect['lower']:.2f} to {effect['upper']:.2f}")

both = pd.DataFrame({"Means of visits": shortcut.loc["inflammation"], "The visits": effect}).T
figure, panel = plt.subplots(figsize=(5, 2.4), layout="constrained")
panel.hlines(both.index, both["lower"], both["upper"], linewidth=2)
panel.plot(both["estimate"], both.index, "o")
panel.axvline(1, color="grey", linestyle="--", label="truth")
panel.set(
    xlabel="Effect of inflammation, with its 95% interval", ylabel="Fitted to", ylim=(1.6, -0.6)
)
panel.legend()
