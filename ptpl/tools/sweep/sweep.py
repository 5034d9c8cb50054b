"""A sweep and the runs that it has finished."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ptpl.model.model import AnyModel
from ptpl.report.result import Row
from ptpl.tools.sweep.cases import BASE, Case
from ptpl.tools.sweep.job import Job
from ptpl.tools.sweep.plans import PlanFolder
from ptpl.tools.sweep.study import Answer, Study


@dataclass
class Sweep:
    job: Job
    model: AnyModel  # of the first sound case, but with the `inputs` of all
    params: list[Row]  # for each case, the varied values as the model took them
    finished: dict[int, Row]  # summaries, by the number of their case
    study: Study
    plans: PlanFolder | None = None

    def keep_plans(self, folder: PlanFolder) -> None:
        self.plans, self.job.keeps_plans = folder, True

    def finish(self, number: int, answer: Answer) -> Row:
        """Takes in a run and saves its plan. Returns its summary."""
        self.finished[number] = answer.summary
        if self.plans and answer.saved is not None:
            self.plans.save(number, answer.saved)
            self.finished[number] = answer.summary | {"plan": self.plans.paths[number].as_posix()}
        return self.finished[number]

    def still_whole(self, earlier: dict[int, Row]) -> dict[int, Row]:
        """Those of an earlier sweep's summaries whose plans are where this one keeps them."""
        if (plans := self.plans) is None:
            return earlier
        return {
            number: summary
            for number, summary in earlier.items()
            if summary.get("plan") == plans.paths[number].as_posix() and plans.paths[number].exists()
        }

    def take_better_plans(self) -> None:
        outdone = list(self.study.outdone(self.finished))
        if self.plans:
            self.plans.copy({number: better for number, better, _ in outdone})
        self.finished |= {number: summary for number, _, summary in outdone}

    @property
    def pending(self) -> list[int]:
        return [number for number in range(len(self.job.cases)) if number not in self.finished]

    @property
    def varied(self) -> list[str]:
        return [name for name, _ in self.job.cases[0].values]

    @cached_property
    def has_scenarios(self) -> bool:
        is_all_that_differs = not (self.varied or self.job.request.frontier or self.job.request.without)
        return is_all_that_differs or any(case.scenario is not None for case in self.job.cases)

    def runs(self) -> list[tuple[Case, Row]]:
        """The finished runs, in the order of their study whatever the order in which they ended."""
        return [(self.job.cases[number], self._run(number)) for number in self.study.in_order(self.finished)]

    def _run(self, number: int) -> Row:
        case = self.job.cases[number]
        identity = {"name": self.name_of(case), "scenario": case.scenario, "params": self.params[number]}
        return identity | self.finished[number] | self.study.figures(number, self.finished)

    def name_of(self, case: Case) -> str:
        """`peak, fuel=30%, without Leeds`."""
        parts = [
            *([self.scenario_of(case)] if self.has_scenarios else []),
            *(f"{name}={text}" for name, text in case.values),
            *([f"point {case.point}"] if case.point else []),
            *([] if case.without is None else [f"without {case.without}"]),
        ]
        return ", ".join(parts) or BASE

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
