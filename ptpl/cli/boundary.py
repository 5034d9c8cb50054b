"""The one place where exceptions become messages and exit codes. Set PTPL_DEBUG to see a defect's traceback."""

import errno
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import NamedTuple

from ptpl.base.diagnostics import Diagnostic, ModelError, OptionError, describe_defect
from ptpl.base.interrupts import finishing_despite_ctrl_c
from ptpl.cli.exits import ExitCode, JsonReply, Reply
from ptpl.cli.streams import abandon, prepare_streams, print_diagnostics, stdout_kept_clear
from ptpl.report.json_text import to_json
from ptpl.report.result import Result, diagnostic_row

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Failure(NamedTuple):
    exit_code: ExitCode
    diagnostics: Sequence[Diagnostic]
    status: str = "error"


def guarded(command: Callable[[], Reply], *, wants_json: bool) -> int:
    """Runs a command and gives its exit code. With `wants_json`, standard output gets one object in every case."""
    prepare_streams()
    try:
        text, exit_code = _answer(command, wants_json)
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        abandon(sys.stdout)
        return ExitCode.CLOSED_PIPE
    except OSError as problem:
        abandon(sys.stdout)
        print_diagnostics([_cannot_write(problem)])
        return ExitCode.USAGE
    return int(exit_code)


def _answer(command: Callable[[], Reply], wants_json: bool) -> tuple[str, int]:
    """What is still to be printed, and the exit code."""
    try:
        with stdout_kept_clear() if wants_json else nullcontext():
            return _unpacked(command())
    except (Exception, KeyboardInterrupt) as problem:
        if not wants_json and (isinstance(problem, BrokenPipeError) or _is_out_of_room(problem)):
            raise
        failure = _failure(problem)
    print_diagnostics(failure.diagnostics)
    return _unpacked(_as_json(failure) if wants_json else failure.exit_code)


def _unpacked(reply: Reply) -> tuple[str, int]:
    if not isinstance(reply, JsonReply):
        return "", reply
    with finishing_despite_ctrl_c():
        return to_json(reply.document, ascii_only=True), reply.exit_code


def _as_json(failure: _Failure) -> JsonReply:
    result = Result(status=failure.status, diagnostics=[diagnostic_row(found) for found in failure.diagnostics])
    return JsonReply(result.to_dict(), failure.exit_code)


def _failure(problem: BaseException) -> _Failure:
    match problem:
        case ModelError():
            return _Failure(ExitCode.MODEL, problem.diagnostics)
        case OptionError():
            return _Failure(ExitCode.USAGE, [_error("usage", str(problem), getattr(problem, "help", None))])
        case KeyboardInterrupt():
            return _Failure(ExitCode.INTERRUPTED, [_error("interrupted", "stopped by Ctrl-C")], "no_plan")
        case MemoryError():
            advice = "close other programs, or try fewer periods, products or lanes"
            return _Failure(ExitCode.NO_PLAN, [_error("memory", "ptpl ran out of memory", advice)], "no_plan")
        case OSError() if _is_out_of_room(problem):
            return _Failure(ExitCode.USAGE, [_cannot_write(problem)])
    return _Failure(ExitCode.DEFECT, [_defect(problem)])


def _is_out_of_room(problem: BaseException) -> bool:
    return isinstance(problem, OSError) and problem.errno in _NO_ROOM


def _cannot_write(problem: OSError) -> Diagnostic:
    return _error("output", f"the output cannot be written: {problem.strerror}")


def _defect(problem: BaseException) -> Diagnostic:
    if os.environ.get("PTPL_DEBUG"):
        raise problem
    advice = "this is a defect in ptpl, not in your model; run again with PTPL_DEBUG=1 for the details to report"
    return _error("internal", describe_defect(problem), advice)


def _error(code: str, message: str, help: str | None = None) -> Diagnostic:
    return Diagnostic("error", code, message, help=help)
