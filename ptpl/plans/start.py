"""A saved plan as the start of a search, for a model that may have changed since."""

import os
from dataclasses import replace
from pathlib import Path

from ptpl.diagnostics import Diagnostic, OptionError
from ptpl.model.model import AnyModel, Model
from ptpl.model.plan import Plan
from ptpl.plans.checking import kind_of
from ptpl.plans.derive.completion import completed
from ptpl.plans.reading import plan_in, read_plan
from ptpl.plans.stated import stated_in
from ptpl.report.result import Result


def with_start(model: AnyModel, source: str | os.PathLike[str] | Result) -> tuple[Model, Plan]:
    """The plan, and the model with notes on it and with its files among the inputs, which no output overwrites.

    Raises ModelError for what cannot be read as a plan. A `var` that it leaves open is NaN.
    """
    if not isinstance(source, str | os.PathLike | Result):
        raise OptionError(f"a start is a Result or the path of a saved plan, not {type(source).__name__}")
    saved = plan_in(source) if isinstance(source, Result) else read_plan(Path(source))
    if (kind := kind_of(model, saved)) != "network" or not isinstance(model, Model):
        raise OptionError(f"only an ordinary plan can be a start, and `{saved.label}` would be a {kind} one")
    stated, notes = stated_in(model, saved, drops_unknown=True)
    plan, _ = completed(model, stated, needs_values=False)
    if len(saved.table("flows")) and not len(plan.flows.lane):
        notes.append(Diagnostic("warning", "start", f"no flow in `{saved.label}` fits this model"))
    files = [] if isinstance(source, Result) else [Path(source), *Path(source).glob("*.csv")]
    about = replace(model.about, inputs=[*model.about.inputs, *files], notes=[*model.about.notes, *notes])
    return replace(model, about=about), plan
