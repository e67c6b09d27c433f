"""
What if the response is a count, a time or a curve?
===================================================

Four hundred patients wore five sensors for a day. We then counted their falls, followed them
until a relapse, and recorded their blood pressure over the next day. The data are simulated:
only activity and temperature matter.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from skfda import FDataGrid

from sofia_fda import SOFIACountRegressor, SOFIAMultiRegressor, SOFIASurvival
from sofia_fda.plotting import plot_predictions

rng, n, hours = np.random.default_rng(0), 400, np.linspace(0, 24, 49)
readings = gaussian_filter1d(rng.normal(size=(6, n, 49)), 2)
names = ["activity", "temperature", "light", "noise", "humidity"]
X = {x: FDataGrid(readings[j], hours, argument_names=["Hour"]) for j, x in enumerate(names)}
night, noon = np.exp(-(((hours - np.array([[3], [13]])) / 3) ** 2))
restless, feverish = np.trapezoid(readings[:2] * np.array([night, noon])[:, None], hours)

# %%
# A count
# -------
# Patients were watched for different numbers of weeks, which is the exposure. Some fall more
# than their curves explain, so the counts vary far more than Poisson's. The fit measures that.

weeks = rng.uniform(4, 52, n)
rate = 0.2 * np.exp(0.5 * restless + 0.4 * feverish) * rng.gamma(2, 1 / 2, n)
falls = pd.Series(rng.poisson(weeks * rate), name="falls")
model = SOFIACountRegressor().fit(X, falls, exposure=weeks)
print(f"Selected: {model.selected_}. Variance over mean: {model.dispersion_:.1f}")
figure = model.plot()

# %%
# A time to an event
# ------------------
# The study ends after two years, so later relapses are censored. The exponential of an
# effect is a hazard ratio: here, for a curve that is one unit higher over those hours.

months = rng.exponential(20 * np.exp(-0.6 * restless - 0.5 * feverish))
relapse = pd.DataFrame({"event": months < 24, "time": np.minimum(months, 24)})
model = SOFIASurvival().fit(X, relapse)
table = model.coef_table().set_index(["predictor", "term"])
print(np.exp(table[["estimate", "lower", "upper"]]).round(1))
figure = plot_predictions(model, X, relapse)

# %%
# A curve
# -------
# A restless night raises the next morning's pressure, and a warm noon the next evening's.
# Each coefficient is a map from the sensor's hour to the pressure's. It is hatched where its
# band holds zero, and a box marks a region whose effect is clear.

morning, evening = np.exp(-(((hours - np.array([[8], [19]])) / 3) ** 2))
rise = np.outer(restless, morning) + np.outer(feverish, evening) + 2 * readings[5]
pressure = FDataGrid(
    120 + 5 * rise, hours, argument_names=["Hour of the next day"], dataset_name="pressure"
)
model = SOFIAMultiRegressor().fit(X, pressure)
figure = model.plot()
figure.set_size_inches(9, 3.4)
