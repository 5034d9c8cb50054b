"""A sweep and the runs that it has finished."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ptpl.model.model import AnyModel
from ptpl.report.result import Row
from ptpl.tools.sweep.cases import BASE, Case
from ptpl.tools.sweep.job import Job


@dataclass
class Sweep:
    job: Job
    model: AnyModel  # of the first sound case, but with the `inputs` of all
    params: list[Row]  # for each case, the varied values as the model took them
    finished: dict[int, Row]  # summaries, by the number of their case

    @property
    def pending(self) -> list[int]:
        return [number for number in range(len(self.job.cases)) if number not in self.finished]

    @property
    def varied(self) -> list[str]:
        return [name for name, _ in self.job.cases[0].values]

    @cached_property
    def has_scenarios(self) -> bool:
        return not self.varied or any(case.scenario is not None for case in self.job.cases)

    def runs(self) -> list[tuple[Case, Row]]:
        """The finished runs, in the order of their cases whatever the order in which they ended."""
        return [(self.job.cases[number], self._run(number)) for number in sorted(self.finished)]

    def _run(self, number: int) -> Row:
        case = self.job.cases[number]
        identity = {"name": self.name_of(case), "scenario": case.scenario, "params": self.params[number]}
        return identity | self.finished[number]

    def name_of(self, case: Case) -> str:
        """`peak, fuel=30%`."""
        values = [f"{name}={text}" for name, text in case.values]
        return ", ".join([self.scenario_of(case), *values] if self.has_scenarios else values)

    def scenario_of(self, case: Case) -> str:
        if case.scenario is not None:
            return case.scenario
        return f"({BASE})" if BASE in self.model.about.scenarios else BASE

    def outline(self) -> dict[str, Any]:
        status = "unfinished" if self.pending else "finished"
        return {"format": 1, "status": status, "title": self.model.about.title, "planned": len(self.job.cases)}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return self.outline() | {"runs": [run for _, run in self.runs()]}
