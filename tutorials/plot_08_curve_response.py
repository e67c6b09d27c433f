"""
A curve as the response: when does sunshine warm the air?
=========================================================

Here the response is a whole curve, the day's temperature by the hour. We ask how it follows the
same day's sunshine, wind and moisture. The log is a typical year at Greensboro, North Carolina,
from the US National Renewable Energy Laboratory (TMY3), here through pvlib.
"""

# sphinx_gallery_thumbnail_number = 3
from importlib.resources import files

import matplotlib.pyplot as plt
from pvlib.iotools import read_tmy3

from sofia_fda import SOFIAMultiRegressor
from sofia_fda.plotting import plot_curves
from sofia_fda.preprocessing import period_curves

SENSORS = {
    "temp_air": "temperature (°C)",
    "ghi": "sunshine (W/m²)",
    "temp_dew": "dew point (°C)",
    "wind_speed": "wind (m/s)",
    "pressure": "pressure (hPa)",
}
raw, _ = read_tmy3(files("pvlib") / "data/723170TYA.CSV", coerce_year=1990)
log = raw[list(SENSORS)].rename(columns=SENSORS).shift(-1, freq="h")  # Its hours run from 1 to 24.
X = period_curves(log, "D")
figure = plot_curves(X[::4], predictors=list(SENSORS.values())[:3])

# %%
# Fit and predict
# ---------------
# We hold out the last quarter. A prediction is a curve too. We keep the effects linear, so that the
# maps below are the whole model.

y = X.pop("temperature (°C)")
past, later = slice(273), slice(273, None)
model = SOFIAMultiRegressor(effects="linear").fit(X[past], y[past])
print("Selected:", model.selected_)
print(f"R^2 on the last quarter: {model.score(X[later], y[later]):.2f}")

days = ["1990-10-15", "1990-11-15", "1990-12-15"]
observed, predicted = y.loc[days].array, model.predict(X.loc[days])
figure, axes = plt.subplots(figsize=(6, 3.4), layout="constrained")
for k, day in enumerate(days):
    axes.plot(observed.grid_points[0], observed.data_matrix[k], ".", color=f"C{k}")
    axes.plot(predicted.grid_points[0], predicted.data_matrix[k], color=f"C{k}", label=day)
axes.set(xlabel="hour", ylabel="Temperature (°C)", title="Observed (dots) and predicted")
legend = figure.legend(frameon=False, loc="outside right")

# %%
# The shape of a day comes out better than its level, which depends on the air that has moved in.
#
# Read the map
# ------------
# A coefficient is now a map. Its colour says how the predictor at one hour (across) bears on the
# temperature at another (up). It is hatched where its band holds zero, and a box marks a region
# whose effect is clear.

figure = model.plot(predictors=["sunshine (W/m²)"])
figure.set_size_inches(5, 3.7)

# %%
# The red ridge runs just above the diagonal: sunshine goes with a higher temperature an hour or
# two later. Nobody told the model that causes come first, so below the diagonal it may use later
# hours to explain earlier ones. Nothing clear came of that here.
