"""Folds, held-out predictions and their errors: for ablation, comparisons and the report alike."""

from ._ablation import ablation
from ._folds import N_FOLDS, Splitter, design_with_folds, read_folds
from ._held_out import Candidate, HeldOut, Steps, cross_predict, fit_rows, last_step
from ._metrics import Scoring, jackknife_error

__all__ = [
    "N_FOLDS",
    "Candidate",
    "HeldOut",
    "Scoring",
    "Splitter",
    "Steps",
    "ablation",
    "cross_predict",
    "design_with_folds",
    "fit_rows",
    "jackknife_error",
    "last_step",
    "read_folds",
]
