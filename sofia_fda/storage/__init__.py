"""Estimators' states as plain data and back, with all that it takes to open earlier formats."""

from ._state import FORMAT, restore, stored_state

__all__ = ["FORMAT", "restore", "stored_state"]
