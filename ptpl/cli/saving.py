"""The files of `-o`, and the reply that goes with them."""

from collections.abc import Callable, Sequence

from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.cli.exits import EXIT_CODE_OF_STATUS, ExitCode, JsonReply, Reply
from ptpl.cli.streams import print_diagnostics, tell
from ptpl.report.result import Result, diagnostic_row


def saved_and_shown(result: Result, outputs: Sequence[str], show: Callable[[], None], *, as_json: bool) -> Reply:
    """Saves a result, and then shows it: a file that fails must not cost the plan, nor a closed pipe the files."""
    failures = {target: _save(result, target) for target in outputs}
    errors = [failure for failure in failures.values() if failure]
    exit_code = ExitCode.USAGE if errors else EXIT_CODE_OF_STATUS[result.status]
    if as_json:
        print_diagnostics(errors)
        diagnostics = [*result.diagnostics, *map(diagnostic_row, errors)]
        return JsonReply(result.to_dict() | {"diagnostics": diagnostics}, exit_code)
    try:
        show()
    finally:
        if saved := [target for target, failure in failures.items() if not failure]:
            tell(f"Saved {', '.join(saved)}")
        print_diagnostics(errors)
    return exit_code


def save_all(result: Result, targets: Sequence[str]) -> None:
    print_diagnostics(failure for target in targets if (failure := _save(result, target)))


def _save(result: Result, target: str) -> Diagnostic | None:
    try:
        result.save(target)
    except OptionError as problem:
        return Diagnostic("error", "output", str(problem))
    return None
