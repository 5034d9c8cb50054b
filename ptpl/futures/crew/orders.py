"""What is sent to a worker."""

import math
import pickle
from collections.abc import Sequence
from dataclasses import replace
from threading import Event
from typing import Any, NamedTuple, Protocol

from ptpl.base.diagnostics import InternalError, ModelError, OptionError, describe_defect
from ptpl.futures.crew.desk import Call, Desk, Task
from ptpl.model.run import Run
from ptpl.model.settings import Settings

Answers = list[Any] | None


class WorkOrder(NamedTuple):
    worker: int
    task: Task[Any]
    calls: Sequence[Call]

    def carry_out(self, desk: Desk, settings: Settings, interrupt: Event) -> bytes:
        """The pickled answers, or the error that a task raised, in a form that is sure to be unpickled."""
        try:
            return pickle.dumps(desk.work(self.task, self.calls, Run(settings, interrupt=interrupt)))
        except ModelError as error:
            return pickle.dumps(ModelError(error.diagnostics))
        except OptionError as error:
            return pickle.dumps(OptionError(str(error)))
        except Exception as error:
            return pickle.dumps(InternalError(describe_defect(error)))


def opened(reply: bytes) -> Answers:
    """The answers that `carry_out` gave. Raises what the task raised."""
    answers: Answers | Exception = pickle.loads(reply)
    if isinstance(answers, Exception):
        raise answers
    return answers


class Workers(Protocol):
    def __len__(self) -> int: ...

    def fulfil(self, orders: Sequence[WorkOrder], run: Run) -> list[Answers]:
        """The answers to each order; None for one that was cut short. Raises what a task raised."""


def settings_to_send(run: Run) -> Settings:
    """The run's settings for a worker that starts now, and has one core."""
    time_limit = None if math.isinf(run.remaining) else run.remaining
    return replace(run.settings, time_limit=time_limit, threads=1, method_span=None, formulation_span=None)
