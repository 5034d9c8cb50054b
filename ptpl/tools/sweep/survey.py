"""Reads the model for every case before any is solved.

That finds a mistyped value at once, and every file that some case reads, even one whose name is made from params.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ptpl.base.diagnostics import ModelError, OptionError
from ptpl.base.files import Files
from ptpl.base.wording import listed
from ptpl.elaborate import ElaborationOptions
from ptpl.model.model import AnyModel, NetworkModel
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Overrides, Settings
from ptpl.report.numbers import plain
from ptpl.report.result import Row
from ptpl.tools.sweep.cases import BASE, Case, combinations, require_few_enough
from ptpl.tools.sweep.frontier import Frontier
from ptpl.tools.sweep.job import Job, ModelReader, failure
from ptpl.tools.sweep.outages import Outages, names_to_fail
from ptpl.tools.sweep.request import USUAL_POINTS, Request
from ptpl.tools.sweep.start import SharedStart
from ptpl.tools.sweep.study import Study
from ptpl.tools.sweep.sweep import Sweep


class CaseReader:
    """Reads the model at `path`. `options` hold for every case, and `files` may stand in for some on the disk."""

    def __init__(
        self,
        path: Path,
        options: ElaborationOptions,
        overrides: Overrides,
        files: Files | None = None,
        start: SharedStart | None = None,
    ) -> None:
        self.overrides = overrides
        self._path = path
        self._options = options
        self._files = files or Files()
        self._start = start
        self._reader = ModelReader(path, self._files, options, start)

    def cases(self, request: Request) -> list[Case]:
        """The combinations of values to run. A request for nothing at all gives the base case and every scenario."""
        scenarios, varied = request.scenarios, request.vary
        if clash := [f"`{name}`" for name in varied if name in self._options.get("settings_text", {})]:
            raise OptionError(f"both `--set` and `--vary` give {listed(clash)}; leave one out")
        if not scenarios:
            is_specific = varied or request.frontier is not None or request.without
            return combinations([None] if is_specific else [None, *self._all_scenarios()], varied)
        means_base_case = BASE in scenarios and BASE not in self._reader.read(Case()).about.scenarios
        chosen = [None if means_base_case and name == BASE else name for name in dict.fromkeys(scenarios)]
        return combinations(chosen, varied)

    def _all_scenarios(self) -> Sequence[str]:
        about = self._reader.read(Case()).about
        if not about.scenarios:
            params = listed([f"`{name}`" for name in about.params], "or")
            advice = f"add `--vary NAME=1,2,3` for {params}" if params else "declare a `param`, and `--vary` it"
            raise OptionError(f"the model has no scenarios, so there is nothing to compare; {advice}")
        return about.scenarios

    def sweep(self, request: Request, combined: Sequence[Case], on_case: Callable[[], None]) -> Sweep:
        """Reads every case into a Sweep, where one with a mistake is a failed run. Raises ModelError if all fail."""
        options = self._options | ElaborationOptions(traced=request.traced)
        reader = ModelReader(self._path, self._files, options, self._start) if request.traced else self._reader
        first: AnyModel | None = None
        mistakes: dict[Case, ModelError] = {}
        params: dict[Case, Row] = {}
        cases: list[Case] = []
        for case in combined:
            model, start = None, None
            try:
                model = reader.read(case)
                settings = self.overrides.applied_to(model.about.settings)
                _require_fitting(request, model, settings)
                if first is None or request.without:  # fitting a start takes long, and each run does it again
                    model, start = reader.begun(case, Run(settings))
            except ModelError as error:
                mistakes[case] = ModelError(error.diagnostics)  # without the traceback, which holds the model
                params[case] = dict(case.values)
            else:
                first = first or model
                params[case] = {name: plain(model.about.params.get(name, text)) for name, text in case.values}
            keeps_design = self._start is not None and "opened" in self._start.replanning.keep
            cases += _runs_of(request, case, model, start if keeps_design else None)
            require_few_enough(len(cases))
            on_case()
        if first is None:
            raise mistakes[combined[0]]
        failures = {
            number: failure(*mistakes[case.values_only].diagnostics).summary
            for number, case in enumerate(cases)
            if case.values_only in mistakes
        }
        job = Job(self._path, self._files.contents, options, self.overrides, cases, request, self._start)
        inputs = [*self._files.paths, *map(Path, self._start.files if self._start else ())]
        first = replace(first, about=replace(first.about, inputs=inputs))
        return Sweep(job, first, [params[case.values_only] for case in cases], failures, _study(request, cases, first))


def _require_fitting(request: Request, model: AnyModel, settings: Settings) -> None:
    if request.frontier is None and not request.without:
        return
    option = "`--without`" if request.without else "`--frontier`"
    if not isinstance(model, NetworkModel):
        raise OptionError(f"{option} does not apply: {model.wrong_kind('mip')[0]}")
    if settings.relax or settings.method == "periodic":
        other = "`relax` gives only a bound" if settings.relax else "`periodic` gives a cycle"
        raise OptionError(f"{option} compares plans, and {other}")


def _runs_of(request: Request, case: Case, model: AnyModel | None, design: Plan | None) -> list[Case]:
    if request.frontier is not None:
        return [case._replace(point=point + 1) for point in range(request.points or USUAL_POINTS)]
    if request.without and isinstance(model, NetworkModel):
        return [case, *(case._replace(without=name) for name in names_to_fail(model, request.without, design))]
    return [case]


def _study(request: Request, cases: Sequence[Case], model: AnyModel) -> Study:
    maximize = isinstance(model, NetworkModel) and model.algebra.objective.maximize
    if request.traced:
        return Frontier(cases, request.traced, request.points or USUAL_POINTS, maximize=maximize)
    return Outages(cases, maximize=maximize) if request.without else Study(cases)
