"""
What if the data are untidy?
============================

A study has a sensor that drops out, a marker measured at six irregular visits, a second
sensor that does not matter, and each subject's age and site.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sofia_fda import SOFIARegressor
from sofia_fda.preprocessing import as_frame

rng, n, t = np.random.default_rng(0), 200, np.linspace(0, 1, 40)


def curves(factors, points):
    """Return smooth random curves, seen with a little noise."""
    waves = np.cos(np.pi * np.arange(4) * points[..., None])
    values = np.sum(factors[:, None] * waves, axis=-1)
    return values + 0.1 * rng.normal(size=values.shape)


sensor, marker, spare = rng.normal(size=(3, n, 4))
age, site = rng.uniform(20, 70, n), rng.choice(["north", "south", "west"], n)
y = sensor[:, 1] + marker[:, 0] + 0.01 * age + (site == "west") + 0.3 * rng.normal(size=n)

# %%
# A gap is a NaN. Irregular curves are easiest to give as a long table, with one row for
# each measurement. Numbers and labels are plain columns.

readings = curves(sensor, t)
readings[rng.random(readings.shape) < 0.3] = np.nan
visits = rng.random((n, 6))
table = pd.DataFrame(
    {
        "sample": np.repeat(np.arange(n), 6),
        "predictor": "marker",
        "argument": visits.ravel(),
        "value": curves(marker, visits).ravel(),
    }
)
columns = {"sensor": readings, "marker": as_frame(table)["marker"], "spare": curves(spare, t)}
X = as_frame(columns | {"age": age, "site": site}, grid_points=t)

figure, axes = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
for row, colour in enumerate(["#0072B2", "#D55E00", "#009E73"]):
    axes[0].plot(t, readings[row], ".-", color=colour)
    axes[1].plot("argument", "value", "o", data=table[table["sample"] == row], color=colour)
axes[0].set_title("sensor")
_ = axes[1].set_title("marker")

# %%
# Nothing needs to be filled in first: each curve is completed from its own points and from
# what the other curves look like. Age must be in the model whatever its evidence, so it
# gets a penalty weight of 0.

model = SOFIARegressor(weights={"age": 0}).fit(X, y)
print(model.summary()[["selected", "importance", "evidence_lost"]].round(2))

# %%
# The sensor acts through a cosine and the marker through its mean level, as we built them.
# Only differences between sites mean anything, and the west is higher by about 1.

figure = model.plot()
