"""Simulated and public data sets, and readers of files."""

from ..readers import read_curves, read_macro_panel
from ._simulation import Simulation, make_sofia_simulation
from ._sugar import Dataset, fetch_sugar

__all__ = [
    "Dataset",
    "Simulation",
    "fetch_sugar",
    "make_sofia_simulation",
    "read_curves",
    "read_macro_panel",
]
