"""Check that the copy of the package in a given folder is lean, and fits a model."""

import sys
from pathlib import Path

import skfda

import sofia_fda

home = Path(sofia_fda.__file__).parent
assert home.parent.samefile(sys.argv[1]), f"{home} is not the installed copy"
assert (home / "py.typed").exists()
assert not (home.parent / "tests").exists()

data = sofia_fda.datasets.make_sofia_simulation(200, 4, 2, random_state=0)
model = sofia_fda.SOFIARegressor().fit(data.X, data.y)
assert model.selected_ == ["x0", "x1"]
assert isinstance(model.coef_[0], skfda.FDataBasis)
assert "x1" in model.report(data.X, data.y, cv=2).html
print("An installed copy selects", model.selected_)
