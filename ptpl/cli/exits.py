"""How a command ends."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from ptpl.base.diagnostics import OptionError


class ExitCode(IntEnum):
    OK = 0
    MODEL = 1
    USAGE = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    DEFECT = 70
    INTERRUPTED = 130  # this and the next are what a shell reports for the signal
    CLOSED_PIPE = 141


EXIT_CODE_OF_STATUS = {
    "optimal": ExitCode.OK,
    "feasible": ExitCode.OK,
    "relaxed": ExitCode.OK,
    "infeasible": ExitCode.INFEASIBLE,
    "unbounded": ExitCode.INFEASIBLE,
    "no_plan": ExitCode.NO_PLAN,
    "error": ExitCode.DEFECT,
}


class JsonReply(NamedTuple):
    """What a command returns under `--json`. It prints nothing itself, so standard output holds just this object."""

    document: Mapping[str, Any]
    exit_code: int = ExitCode.OK


Reply = int | JsonReply


class UsageError(OptionError):
    """A mistake in the command line, with advice."""

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message)
        self.help = help
