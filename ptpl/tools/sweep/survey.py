"""Reads the model for every case before any is solved.

That finds a mistyped value at once, and every file that some case reads, even one whose name is made from params.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ptpl.base.diagnostics import ModelError, OptionError
from ptpl.base.files import Files
from ptpl.base.wording import listed
from ptpl.model.model import AnyModel
from ptpl.model.settings import Overrides
from ptpl.report.numbers import plain
from ptpl.report.result import Row
from ptpl.tools.sweep.cases import BASE, Case, combinations
from ptpl.tools.sweep.job import Job, ModelReader, failure
from ptpl.tools.sweep.sweep import Sweep


class CaseReader:
    def __init__(self, path: Path, settings: Mapping[str, str], overrides: Overrides) -> None:
        self._path = path
        self._settings = settings
        self._overrides = overrides
        self._files = Files()
        self._reader = ModelReader(path, self._files, settings)

    def cases(self, scenarios: Sequence[str], varied: Mapping[str, Sequence[str]]) -> list[Case]:
        """The cases to run. With neither scenarios nor varied params: the base case and every scenario."""
        if clash := [f"`{name}`" for name in varied if name in self._settings]:
            raise OptionError(f"both `--set` and `--vary` give {listed(clash)}; leave one out")
        if not scenarios:
            return combinations([None] if varied else [None, *self._all_scenarios()], varied)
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

    def sweep(self, cases: Sequence[Case], on_case: Callable[[], None]) -> Sweep:
        """Reads every case into a Sweep, where one with a mistake is a failed run. Raises ModelError if all fail."""
        first: AnyModel | None = None
        mistakes: dict[int, ModelError] = {}
        params: list[Row] = []
        for number, case in enumerate(cases):
            try:
                model = self._reader.read(case)
            except ModelError as error:
                mistakes[number] = ModelError(error.diagnostics)  # without the traceback, which holds the model
                params.append(dict(case.values))
            else:
                self._overrides.applied_to(model.about.settings)  # raises if they do not suit the model
                first = first or model
                params.append({name: plain(model.about.params.get(name, text)) for name, text in case.values})
            on_case()
        if first is None:
            raise mistakes[0]
        job = Job(self._path, self._files.contents, self._settings, self._overrides, cases)
        failures = {number: failure(*error.diagnostics) for number, error in mistakes.items()}
        return Sweep(job, replace(first, about=replace(first.about, inputs=self._files.paths)), params, failures)
