"""
A time-stamped log: how warm will tomorrow be?
==============================================

A weather station logs its sensors every hour. At midnight, we want tomorrow's mean temperature
from today's curves. The log is a typical year at Greensboro, North Carolina, from the US National
Renewable Energy Laboratory (TMY3), here through pvlib. Each of its months was measured in a
different year, so the weather may jump at the end of a month.
"""

# sphinx_gallery_thumbnail_number = 2
from importlib.resources import files

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter, MonthLocator
from pvlib.iotools import read_tmy3
from sklearn.linear_model import LinearRegression, RidgeCV
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_contributions, plot_curves
from sofia_fda.preprocessing import period_curves

raw, _ = read_tmy3(files("pvlib") / "data/723170TYA.CSV", coerce_year=1990)
bearing = np.radians(raw["wind_direction"])
log = pd.DataFrame(
    {
        "temperature (°C)": raw["temp_air"],
        "dew point (°C)": raw["temp_dew"],
        "pressure (hPa)": raw["pressure"],
        "sunshine (W/m²)": raw["ghi"],
        "cloud (tenths)": raw["TotCld (tenths)"],
        "north wind (m/s)": raw["wind_speed"] * np.cos(bearing),
        "east wind (m/s)": raw["wind_speed"] * np.sin(bearing),
    }
).shift(-1, freq="h")  # The file's hours run from 1 to 24.

# %%
# From a log to curves
# --------------------
# ``period_curves`` makes a row of each day, and a curve of each sensor. The response is the mean
# of the next row's temperature.

X = period_curves(log, "D").iloc[:-1]
daily = log["temperature (°C)"].resample("D").mean()
y = daily.shift(-1).iloc[:-1].rename("tomorrow (°C)")
figure = plot_curves(X, y, ["temperature (°C)", "pressure (hPa)", "east wind (m/s)"])

# %%
# Fit on the past
# ---------------
# We fit on January to September, and never shuffle. Since ``X`` is indexed by dates, the fit
# also checks whether what it cannot explain lasts from one day to the next.

past, later = slice(273), slice(273, None)
model = SOFIARegressor().fit(X[past], y[past])
print("Selected:", model.selected_)
print("Errors:", model.errors_.kind)

# %%
# Forecast, beside honest baselines
# ---------------------------------
# ``forecast`` goes through the last quarter day by day, and uses only the responses that were
# known by then. The weather lasts, so the mean of the past is too easy to beat. The forecasts to
# beat are "the same as today", a regression on the last three days, and a tuned ridge regression
# on the very same readings.

table = model.forecast(X[later], y[later], level=0.9)
recent = np.column_stack([daily.shift(k).bfill().iloc[:-1] for k in range(3)])
readings = np.hstack([X[name].array.data_matrix[..., 0] for name in X])
ridge = make_pipeline(StandardScaler(), RidgeCV(np.logspace(-2, 4, 25), cv=TimeSeriesSplit()))
forecasts = {
    "SOFIA": table["forecast"],
    "Ridge on all readings": ridge.fit(readings[past], y[past]).predict(readings[later]),
    "The last three days": LinearRegression().fit(recent[past], y[past]).predict(recent[later]),
    "The same as today": recent[later, 0],
    "The mean of the past": np.full(len(table), y[past].mean()),
}
for name, forecast in forecasts.items():
    print(f"{name}: RMSE {root_mean_squared_error(y[later], forecast):.2f} °C")
print(f"The 90% intervals hold {y[later].between(table['lower'], table['upper']).mean():.0%}")

figure, axes = plt.subplots(figsize=(5.5, 3.4), layout="constrained")
axes.fill_between(table.index, table["lower"], table["upper"], alpha=0.25, label="90% interval")
axes.plot(table["forecast"], label="Forecast")
axes.plot(y[later], "k.", label="Observed")
axes.set(xlabel="Day of the forecast", ylabel="The next day's mean (°C)")
axes.xaxis.set(major_locator=MonthLocator(), major_formatter=DateFormatter("%d %b"))
legend = axes.legend(frameon=False)

# %%
# The curves cut the error of "the same as today" by about a third. The lead over the ridge is
# smaller, and ninety days are too few to be sure of it.
#
# What did it learn?
# ------------------
# The later in the day, the more the temperature counts. Pressure acts through its change. The
# coefficient is positive in the afternoon and negative at night, so a pressure that falls in the
# evening goes with a warmer tomorrow.

figure = model.plot(predictors=["temperature (°C)", "pressure (hPa)"])

# %%
# Any one prediction can be taken apart. This is the last day of the log.

figure = plot_contributions(model, X, row=-1)
