"""
What can go into the paper?
===========================

A study of 300 people has a day of heart rate from two devices, a day of light and of noise,
and each person's age and sex. Which of them bear on the quality of sleep, at what hours, and
how sure is that? The data are simulated, so we can check the answers.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from skfda import FDataGrid

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_curves, plot_predictions
from sofia_fda.preprocessing import as_frame

rng, n, hours = np.random.default_rng(0), 300, np.linspace(0, 24, 49)
pulse, light, noise, slip = gaussian_filter1d(rng.normal(size=(4, n, 49)), 2)
days = {"wrist pulse": pulse + 0.02 * slip, "chest pulse": pulse, "light": light, "noise": noise}
age, sex = rng.uniform(20, 70, n), rng.choice(["female", "male"], n)
curves = {name: FDataGrid(x, hours, argument_names=["Hour"]) for name, x in days.items()}
X = as_frame(curves | {"age": age, "sex": sex})
print(X.head(3).to_string())

# %%
# Morning light helps and evening light harms, and so does a high pulse late in the day.
# Sleep gets worse by 0.02 a year. Noise and sex do nothing.

morning, evening = np.exp(-(((hours - np.array([[8], [20]])) / 2) ** 2))
effect = np.trapezoid(light * (morning - evening) - 0.7 * pulse * evening, hours)
y = pd.Series(7 + effect - 0.02 * age + rng.normal(size=n), name="sleep")
figure = plot_curves(X, y, ["light", "noise"])

# %%
# Which predictors add something?
# -------------------------------
# Each p-value is given all the other predictors. Neither pulse adds anything to the other,
# so neither is significant. They form a set, and the set clearly is.

model = SOFIARegressor().fit(X, y)
print(model.significance(X, y).round(3).to_string())

# %%
# How much, and at what hours?
# ----------------------------
# The table has the effect of a year of age, the difference between the sexes, and the hours
# over which a curve's effect is clearly positive or negative. The fit kept one of the two
# pulses, which stands for both.

print(model.coef_table().round(3).to_string())

# %%
# The plot shades those hours. Each panel says over what window its coefficient was averaged.

figure = model.plot()

# %%
# Had we asked about the night before we saw the data, this would be the answer. Its interval
# is narrower for its standard error, because nothing was searched.

print(model.coef_table({"light": [(0, 4)]}).round(3).head(1).to_string())

# %%
# Last, a look at the fit. A bend or a stray group here would speak against the linear model,
# on which all the figures above rest.

figure = plot_predictions(model, X, y)
