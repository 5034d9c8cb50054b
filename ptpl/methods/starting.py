"""Holds a method to the plan that it was given as a start."""

from dataclasses import replace

import numpy as np

from ptpl.diagnostics import Diagnostic
from ptpl.methods.conclusion import FailedCheckError, better, conclude
from ptpl.model.model import Model
from ptpl.model.outcome import Outcome
from ptpl.run import Run
from ptpl.wording import amount


def no_worse_than_start(model: Model, outcome: Outcome, run: Run) -> Outcome:
    """The start itself, if it keeps every rule and the method found nothing better; with a note either way."""
    if run.start is None or outcome.status in ("relaxed", "unbounded"):
        return outcome
    if np.isnan(run.start.variables).any():
        return _noted(outcome, "the start gives no values for the vars, so only its flows were used")
    try:
        start = conclude(model, run, run.start, None, outcome.method, outcome.formulation)
    except FailedCheckError as failed:
        return _noted(outcome, f"the start needed repair: {failed.violations[0].message}")
    best = better(outcome, start, model.algebra.objective.maximize, run)
    message = f"the start keeps every rule, with an objective of {amount(start.objective or 0.0)}"
    return _noted(replace(best, notes=outcome.notes, details=outcome.details), message)


def _noted(outcome: Outcome, message: str) -> Outcome:
    return replace(outcome, notes=[*outcome.notes, Diagnostic("note", "start", message)])
