"""The program that stands for a model, for whoever wants to look at it or solve it elsewhere."""

from typing import Any, NamedTuple

from ptpl.analysis.gains import invented_costs
from ptpl.diagnostics import ModelError
from ptpl.formulations.bounds.derivation import Bounds, derive_bounds
from ptpl.formulations.formulation import Choices, formulate
from ptpl.formulations.layout import Layout
from ptpl.methods.mip.certification import certify
from ptpl.model.model import AnyModel, PolicyModel
from ptpl.model.settings import Settings
from ptpl.program.program import Program
from ptpl.run import Run


class Formulated(NamedTuple):
    program: Program
    formulation: str | None


def program_of(model: AnyModel, settings: Settings) -> Formulated:
    """Always with a variable for each flow, so that a reader finds `flow[origin, destination, …]` in it."""
    if isinstance(model, PolicyModel):
        from ptpl.methods.firms.policy import program_of as policy_program

        return Formulated(policy_program(model), None)
    if invented := invented_costs(model):
        raise ModelError(invented)
    layout, choices = Layout.of(model), Choices(settings.formulation or Choices().name)
    return Formulated(formulate(layout, valid_bounds(layout, Run(settings)), choices).program, choices.name)


def to_pyomo(model: AnyModel) -> Any:
    from ptpl.program.pyomo_model import lower

    program = program_of(model, model.about.settings).program
    return lower(program, program.matrix()).model


def valid_bounds(layout: Layout, run: Run) -> Bounds:
    """Bounds that some best plan keeps. Where the data gives none, finding them takes a rough solve."""
    derivation = derive_bounds(layout)
    if derivation.is_settled:
        return derivation.valid
    bounds, _, missing = certify(layout, derivation, run)
    if missing:
        raise ModelError([missing])
    return bounds
