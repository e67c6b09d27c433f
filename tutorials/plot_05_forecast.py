"""
Which series forecast next quarter's growth?
============================================

The last two years of an economic series are a curve. We use those of nine US series to
forecast GDP growth. The data, for 1959 to 2009, are from the Federal Reserve Bank of St.
Louis and the Bureau of Labor Statistics, here through statsmodels.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_contributions
from sofia_fda.preprocessing import lag_curves

raw = macrodata.load_pandas().data
raw.index = pd.period_range("1959Q1", periods=len(raw), freq="Q")
levels = raw[["realgdp", "realcons", "realinv", "realgovt", "realdpi", "cpi", "m1"]]
panel = pd.concat([100 * np.log(levels).diff(), raw[["tbilrate", "unemp"]].diff()], axis=1)

# %%
# Each row holds eight quarters, and is labelled with the quarter that it forecasts. The
# last row's target is not known yet. We hold out the last ten years. The labels let
# the fit check whether errors last from one quarter to the next. Here they do not.

X, y = lag_curves(panel.dropna(), "realgdp", window=8, include_last=True)
train, test = slice(None, -41), slice(-41, -1)
model = SOFIARegressor().fit(X.iloc[train], y.iloc[train])
print("Selected:", model.selected_)
print("Errors:", model.errors_.kind)

# %%
# The argument is the lag in quarters, with the latest at 0. A positive coefficient there
# means that a recent rise in that series goes with faster growth next quarter.

figure = model.plot()

# %%
# Growth is mostly noise, so compare with the simplest forecasts before believing any model.

table = model.forecast(X.iloc[test], y.iloc[test])
forecasts = {
    "SOFIA": table["forecast"],
    "last quarter": y.shift().iloc[test],
    "training mean": y.iloc[train].mean(),
}
for name, forecast in forecasts.items():
    print(f"{name}: RMSE {np.sqrt(np.mean((y.iloc[test] - forecast) ** 2)):.2f}")

dates = X.index[test].to_timestamp()
figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
axes.fill_between(dates, table["lower"], table["upper"], alpha=0.2, label="90% interval")
axes.plot(dates, forecasts["SOFIA"], label="Forecast")
axes.plot(dates, y.iloc[test], "k.", label="Growth (%)")
_ = axes.legend(frameon=False, loc="lower left")

# %%
# The model does not beat them: growth after 1999 was slower than the four decades before
# suggested, and nothing here foresaw 2008. The wide bands above had said as much. The
# intervals widen once the forecasts have begun to miss.
#
# Finally the true forecast, and what each series adds to it.

print(f"Forecast for {X.index[-1]}: {model.predict(X.iloc[[-1]])[0]:.2f}%")
figure = plot_contributions(model, X, row=-1)
