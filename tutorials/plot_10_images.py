"""
Images: where does an 8 differ from a 3?
========================================

An image is a function of two arguments, so its coefficient is an image too. These are handwritten
digits of 8 by 8 pixels, from Alpaydin and Kaynak (1998), here through scikit-learn.
"""

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV

from sofia_fda import SOFIAClassifier
from sofia_fda.preprocessing import as_frame

digits = load_digits()
chosen = np.isin(digits.target, [3, 8])
images, y = digits.images[chosen, ::-1], digits.target[chosen]  # Rows now run upwards.

figure, grid = plt.subplots(2, 6, figsize=(7, 2.9), sharex=True, sharey=True, layout="constrained")
for row, digit in zip(grid, (3, 8), strict=True):
    for axes, image in zip(row, images[y == digit][::30], strict=False):
        axes.imshow(image, cmap="Greys", origin="lower")
figure.supxlabel("Column")
label = figure.supylabel("Row")

# %%
# Fit
# ---
# ``as_frame`` takes a stack of images, with a grid for each axis. The first axis is drawn across,
# so we put the columns first. To see whether the selection can tell, we add a decoy: the same
# images in a random order.

pixels = images.transpose(0, 2, 1)
decoy = np.random.default_rng(0).permutation(pixels)
axes_of_image = pd.RangeIndex(8, name="Column"), pd.RangeIndex(8, name="Row")
X = as_frame({"ink": pixels, "decoy": decoy}, axes_of_image)

train, test = slice(240), slice(240, None)
model = SOFIAClassifier().fit(X[train], y[train])
print("Selected:", model.selected_)

flat = pixels.reshape(len(y), -1)
peer = GridSearchCV(LogisticRegression(max_iter=1000), {"C": np.logspace(-4, 1, 6)})
peer.fit(flat[train], y[train])
print(f"Accuracy on {len(y[test])} later digits: {model.score(X[test], y[test]):.0%}")
print(f"Tuned logistic regression on the pixels: {peer.score(flat[test], y[test]):.0%}")

# %%
# Read the map
# ------------
# Ink in the red area speaks for an 8. That is the left side, where an 8 is closed and a 3 is open.
# The map is hatched where its band holds zero, and the box is a region whose effect is clear.

figure = model.plot()
figure.set_size_inches(4.8, 3.7)
print(model.coef_table().round(2).to_string())
