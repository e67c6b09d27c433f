"""
Sensors: which few foretell tomorrow's sun?
===========================================

A weather station logs eight sensors every hour. At midnight, a solar farm wants to know how clear
tomorrow will be. Which sensors does it need? The log is a typical year at Greensboro, North
Carolina, from the US National Renewable Energy Laboratory (TMY3), here through pvlib. Each of its
months was measured in a different year.
"""

# sphinx_gallery_thumbnail_number = 2
import warnings
from importlib.resources import files

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter, MonthLocator
from pvlib.iotools import read_tmy3
from sklearn.metrics import root_mean_squared_error

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_curves, plot_inclusion
from sofia_fda.preprocessing import period_curves

raw, _ = read_tmy3(files("pvlib") / "data/723170TYA.CSV", coerce_year=1990)
raw = raw.shift(-1, freq="h")  # The file's hours run from 1 to 24.
bearing = np.radians(raw["wind_direction"])
log = pd.DataFrame(
    {
        "temperature": raw["temp_air"],
        "dew point": raw["temp_dew"],
        "humidity": raw["relative_humidity"],
        "pressure": raw["pressure"],
        "all cloud": raw["TotCld (tenths)"],
        "opaque cloud": raw["OpqCld (tenths)"],
        "north wind": raw["wind_speed"] * np.cos(bearing),
        "east wind": raw["wind_speed"] * np.sin(bearing),
    }
)

# %%
# From a log to curves
# --------------------
# ``period_curves`` makes a row of each day, and a curve of each sensor. The response is the next
# day's *clearness*: the share of the sunlight above the atmosphere that reaches the ground.

X = period_curves(log, "D").iloc[:-1]
sun = raw[["ghi", "ghi_extra"]].resample("D").sum()
today = 100 * sun["ghi"] / sun["ghi_extra"]
y = today.shift(-1).iloc[:-1].rename("tomorrow's clearness (%)")
figure = plot_curves(X[::5], y[::5], ["humidity", "east wind", "pressure"])

# %%
# Which sensors matter?
# ---------------------
# Since ``X`` is indexed by dates, the fit allows for errors that last from day to day. It warns of
# flat curves of cloud, which might be a dead sensor. We know them for overcast days, so
# ``robust=False`` keeps them, and we need not be told again.

model = SOFIARegressor(robust=False).fit(X, y)
warnings.filterwarnings("ignore", "Some training curves are wild")
print(model.credible_sets().round(2))
figure = plot_inclusion(model)

# %%
# The east wind very probably matters. So does one of the two records of cloud, but they are too
# alike to say which. Report that set, and not the one that the fit happened to keep.
#
# Which can go?
# -------------
# ``ablation`` predicts held-out stretches of the year with each sensor alone, and without it.

table = model.ablation(X, y, cv=3)
print(table[["predictor", "alone", "without", "substitute"]].round(1))
print("With all sensors: {all:.1f}. With none: {none:.1f}.".format(**table.attrs))

# %%
# Either record of cloud does as well alone as all eight sensors, and the east wind is the only
# other that beats none. So two should do. We fit them on January to September, and ``forecast`` the
# last quarter day by day. That quarter has helped to choose them, which flatters them a little.

past, later, two = slice(273), slice(273, None), X[["all cloud", "east wind"]]
small = SOFIARegressor(robust=False).fit(two[past], y[past])
ahead = small.forecast(two[later], y[later], level=0.9)
every = SOFIARegressor(robust=False).fit(X[past], y[past]).forecast(X[later], y[later])
forecasts = {
    "Two sensors": ahead["forecast"],
    "All eight": every["forecast"],
    "The mean of the past": np.full(len(ahead), y[past].mean()),
    "The same as today": today[ahead.index],
}
for name, forecast in forecasts.items():
    print(f"{name}: RMSE {root_mean_squared_error(y[later], forecast):.1f}")
print(f"The 90% intervals hold {y[later].between(ahead['lower'], ahead['upper']).mean():.0%}")

figure, axes = plt.subplots(figsize=(6.5, 3.4), layout="constrained")
axes.fill_between(ahead.index, ahead["lower"], ahead["upper"], alpha=0.25, label="90% interval")
axes.plot(ahead["forecast"], label="Forecast")
axes.plot(y[later], "k.", label="Observed")
axes.set(xlabel="Day of the forecast", ylabel="The next day's clearness (%)")
axes.xaxis.set(major_locator=MonthLocator(), major_formatter=DateFormatter("%d %b"))
legend = figure.legend(frameon=False, ncols=3, loc="outside upper center")

# %%
# Hand it on
# ----------
# The report also shows at which hours the sensors count.

model.report(X, y, "sensors.html", cv=3)
