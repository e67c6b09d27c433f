"""
Repeated measures: what can go into the paper?
==============================================

Eighty people each wore sensors for five days, and scored every night's sleep. We have the pulse
from two devices, the light and the noise, and each person's age and sex. Which of them bear on
sleep, at what hours, and how sure is that? The data are simulated, so we can check the answers.
"""

# sphinx_gallery_thumbnail_number = 2
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from sofia_fda import SOFIARegressor
from sofia_fda.plotting import plot_curves
from sofia_fda.preprocessing import as_frame

rng, hours = np.random.default_rng(0), pd.Index(np.linspace(0, 24, 49), name="Hour")
person = np.repeat(np.arange(80), 5)
habits, days = rng.normal(size=(4, 80, 49)), rng.normal(size=(4, 400, 49))
pulse, light, noise, slip = gaussian_filter1d(0.8 * habits[:, person] + 0.6 * days, 2)
age, sex = rng.uniform(20, 70, 80)[person], rng.choice(["female", "male"], 80)[person]

# %%
# This is the truth. Morning light helps and evening light harms, and so does a high pulse in the
# evening. The score falls by 0.03 for each year of age. Noise and sex do nothing, and some people
# simply sleep better than others.

morning, evening = np.exp(-(((hours.to_numpy() - np.array([[8], [20]])) / 2) ** 2))
effect = np.trapezoid(light * (morning - evening) - 0.7 * pulse * evening, hours)
unexplained = rng.normal(size=80)[person] + 0.5 * rng.normal(size=400)
y = pd.Series(7 + effect - 0.03 * age + unexplained, name="sleep")

# %%
# As in any study, a sensor drops out now and then. A gap is a NaN, and needs no filling in.

light[rng.random(400) < 0.2, 24:30] = np.nan
curves = {"wrist pulse": pulse + 0.02 * slip, "chest pulse": pulse, "light": light, "noise": noise}
X = as_frame(curves | {"age": age, "sex": sex}, hours)
people = pd.Series(person[:15], name="Person").astype(str)
figure = plot_curves(X[:15], people, ["chest pulse", "light"])

# %%
# Tell the fit who is who
# -----------------------
# The days of one person resemble each other, so 400 rows hold much less than 400 people would.
# A fit that is told that they are independent takes chance for an effect.

print("As 400 independent rows:", SOFIARegressor(errors="independent").fit(X, y).selected_)

# %%
# With ``groups``, it estimates how much of the unexplained variance belongs to the person. A
# weight of 0 keeps age and sex in the model whatever the data say, as a reviewer will ask.

model = SOFIARegressor(weights={"age": 0, "sex": 0}).fit(X, y, groups=person)
print("As 80 people:", model.selected_)
print(f"The person's share of the unexplained variance: {model.errors_.share:.0%}")

# %%
# Which predictors add something?
# -------------------------------
# Each p-value is given all the other predictors. Neither pulse adds anything to the other, so
# neither is significant. They form a set, and the set clearly is. The fit kept one of them, which
# stands for both.

tests = model.significance(X, y)
print(tests.round(3).to_string())

# %%
# The table
# ---------
# A curve has a row for each stretch of hours over which its effect is clear: the change in the
# score if the curve is one unit higher there. These intervals allow for our having searched the
# whole day. We add the p-value of each predictor, or of its set.

table = model.coef_table()
p_values = tests["set_p_value"].fillna(tests["p_value"])
paper = pd.DataFrame(
    {
        "Predictor": table["predictor"],
        "Term": [x if isinstance(x, str) else "{:g} to {:g} h".format(*x) for x in table["term"]],
        "Effect": table["estimate"].round(3),
        "95% interval": [f"{x.lower:.3f} to {x.upper:.3f}" for x in table.itertuples()],
        "p": ["< 0.001" if p < 0.001 else f"{p:.3f}" for p in p_values[table["predictor"]]],
    }
)
print(paper.to_string(index=False, col_space=[12, 17, 9, 19, 10]))

# %%
# It is a DataFrame, so ``to_csv``, ``to_excel`` and ``to_latex`` take it from here. The figure to
# go with it marks the same hours, and they are the true ones. The pulse has no clear hours, since
# the effect may be the other sensor's. So its row has the effect of a :term:`mode`, the main way
# in which its curves vary, and that is unclear too.

figure = model.plot(predictors=["light"])
figure.set_size_inches(5, 3.4)
