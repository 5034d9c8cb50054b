"""A sweep from beginning to end, for the command line and for Python alike."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ptpl.base.cluster import require_dask
from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.model.run import cores
from ptpl.tools.sweep import cluster, local
from ptpl.tools.sweep.job import Runner
from ptpl.tools.sweep.plans import PlanFolder
from ptpl.tools.sweep.request import Request
from ptpl.tools.sweep.running import Saver, run_sweep
from ptpl.tools.sweep.survey import CaseReader
from ptpl.tools.sweep.sweep import Sweep


@contextmanager
def _uncounted(stage: str, done: int, total: int) -> Iterator[Callable[[], None]]:
    yield lambda: None


class Onlooker(NamedTuple):
    """Whoever is told how a sweep is going. `counting` gives the function to call after each step of a stage."""

    counting: Callable[[str, int, int], AbstractContextManager[Callable[[], None]]] = _uncounted
    tell: Callable[[str], None] = lambda _: None
    warn: Callable[[Sequence[Diagnostic]], None] = lambda _: None


class Conducted(NamedTuple):
    sweep: Sweep  # with runs `pending` if it was stopped
    errors: Sequence[Diagnostic]  # of the sweep as a whole, such as an output that could not be written
    saved: Sequence[str]


def conduct(
    reader: CaseReader,
    request: Request,
    *,
    jobs: int | None = None,
    cluster_address: str | None = None,
    outputs: Sequence[str] = (),
    plans: str | None = None,
    onlooker: Onlooker | None = None,
) -> Conducted:
    """Reads, solves and saves every run. Raises OptionError for a bad option, and ModelError if no run can be read."""
    counting, tell, warn = onlooker or Onlooker()
    runner = _runner(jobs, cluster_address, reader.overrides.threads, tell)
    cases = reader.cases(request)
    with counting("reading", 0, len(cases)) as advance:
        sweep = reader.sweep(request, cases, advance)
    if plans is not None:
        sweep.keep_plans(PlanFolder(plans, [sweep.name_of(case) for case in sweep.job.cases], sweep.model))
        _require_apart(outputs, sweep)
    saver = Saver(sweep, outputs) if outputs else None
    warn(sweep.model.about.notes)
    if saver and (news := saver.resume()):
        tell(news)
    with counting("solving", len(sweep.finished), len(sweep.job.cases)) as advance:
        errors = run_sweep(sweep, runner, saver, advance)
    has_plans = plans is not None and any(run.get("plan") for _, run in sweep.runs())
    return Conducted(sweep, errors, [*(saver.saved if saver else ()), *([str(plans)] if has_plans else [])])


def _require_apart(outputs: Sequence[str], sweep: Sweep) -> None:
    taken = {path.resolve() for path in sweep.plans.paths} if sweep.plans and outputs else set()
    for target in outputs:
        if Path(target).resolve() in taken:
            raise OptionError(f"`{target}` is where `--plans` saves the plan of a run; give `-o` another name")


def _runner(jobs: int | None, address: str | None, threads: int | None, tell: Callable[[str], None]) -> Runner:
    if address is None:
        count = jobs or max(1, cores() // (threads or 1))
        return local.in_this_process if jobs == 1 else partial(local.in_processes, count)
    if jobs is not None:
        raise OptionError("`--jobs` is for this machine, and `--cluster` runs on others; leave one out")
    if not address.strip():
        raise OptionError("`--cluster` needs an address; give the one that `dask scheduler` prints")
    require_dask()
    return partial(cluster.on_cluster, address, tell)
