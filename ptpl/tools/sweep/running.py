"""Runs a sweep until it is whole or something stops it, and saves it along the way."""

import hashlib
import json
import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from threading import Event

from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.base.interrupts import stopping_on_ctrl_c
from ptpl.report.outputs import suffix_of, writing
from ptpl.report.result import Row
from ptpl.tools.sweep import outputs
from ptpl.tools.sweep.agenda import Agenda
from ptpl.tools.sweep.job import Job, Runner, is_mishap
from ptpl.tools.sweep.sweep import Sweep

_PAUSE_PER_SECOND_OF_SAVING = 20  # so that rewriting the outputs takes a small share of the time


class Journal:
    """The finished runs, kept beside the output until the sweep is whole, so that it can resume.

    Each run is one line of JSON. A line that a crash has torn does not parse, and that run is solved again.
    Raises OptionError if its file cannot be used.
    """

    def __init__(self, target: str, job: Job) -> None:
        path = Path(target)
        self.path = path.with_name(f".{path.name}.ptpl-resume") if suffix_of(target) else path / ".ptpl-resume"
        self._cases, self._fingerprint = job.cases, _fingerprint(job)

    def recall(self) -> dict[int, Row]:
        """The summaries of this job's cases that were solved from the same files and options."""
        with writing(self.path):
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        saved = {}
        for line in lines:
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                if entry["fingerprint"] == self._fingerprint:
                    saved[json.dumps(entry["case"])] = entry["summary"]
        return {number: saved[key] for number, case in enumerate(self._cases) if (key := json.dumps(case)) in saved}

    def add(self, summaries: Mapping[int, Row]) -> None:
        entries = [
            {"fingerprint": self._fingerprint, "case": self._cases[number], "summary": summary}
            for number, summary in summaries.items()
            if not is_mishap(summary)
        ]
        with writing(self.path):
            self.path.parent.mkdir(exist_ok=True)
            with self.path.open("a", encoding="ascii") as stream:
                # The line feed comes first, so that nothing is ever joined to a torn line.
                stream.writelines("\n" + json.dumps(entry) for entry in entries)

    def remove(self) -> None:
        with writing(self.path):
            self.path.unlink(missing_ok=True)


def _fingerprint(job: Job) -> str:
    """A hash of all that decides a run's result besides its case: the version, the files and the options."""
    files = {
        _local_name(path, job.path.parent): hashlib.sha256(data).hexdigest() for path, data in job.contents.items()
    }
    texts, request = job.options.get("settings_text"), job.request
    objects = hashlib.sha256(pickle.dumps([job.options.get("params"), job.options.get("tables")])).hexdigest()
    study = request.frontier, request.points, bool(request.without)
    start = job.start and (job.start.digest, asdict(job.start.replanning))
    facts = [job.version, job.path.name, files, texts, objects, asdict(job.overrides), study, start]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def _local_name(path: Path, folder: Path) -> str:
    """A path relative to the model's folder, so that it is the same from whichever folder the command is given."""
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


class Saver:
    """Saves a sweep as it runs: each run to the journal at once, and the outputs as often as that is cheap."""

    def __init__(self, sweep: Sweep, targets: Sequence[str]) -> None:
        """Raises OptionError for a target that cannot be written."""
        for target in targets:
            outputs.check(target, sweep)
        self._sweep, self._targets = sweep, targets
        self._journal = Journal(targets[0], sweep.job)
        self._is_behind, self._next_save = False, 0.0
        self.saved: list[str] = []

    def resume(self) -> str | None:
        """Takes over the runs of an interrupted sweep. Returns a message for the user, or None without a journal."""
        if not self._journal.path.exists():
            return None
        if recalled := self._sweep.still_whole(self._journal.recall()):
            self._sweep.finished |= recalled
            return f"Resuming: {len(recalled):,} of {len(self._sweep.job.cases):,} runs were finished earlier"
        return "Starting afresh: no run was saved for this model, data, options and version"

    def add(self, summaries: Mapping[int, Row]) -> None:
        if summaries:
            self._journal.add(summaries)
            self._is_behind = True
        if self._is_behind and (began := time.monotonic()) >= self._next_save:
            self._write()  # a failure may pass, as when a workbook is open; only the last attempt is reported
            self._next_save = time.monotonic() + _PAUSE_PER_SECOND_OF_SAVING * (time.monotonic() - began)

    def finish(self) -> list[Diagnostic]:
        """Writes the outputs, and returns an error for each that failed. The journal stays if a rerun could use it."""
        errors = self._write() if self._sweep.finished else []
        if not (errors or self._sweep.pending or any(map(is_mishap, self._sweep.finished.values()))):
            with suppress(OptionError):
                self._journal.remove()
        return errors

    def _write(self) -> list[Diagnostic]:
        errors = []
        self.saved = []
        self._is_behind = False
        for target in self._targets:
            try:
                outputs.save(target, self._sweep)
                self.saved.append(target)
            except OptionError as problem:
                errors.append(Diagnostic("error", "output", str(problem)))
        return errors


def run_sweep(sweep: Sweep, runner: Runner, saver: Saver | None, on_run: Callable[[], None]) -> list[Diagnostic]:
    """Solves the pending runs into `sweep.finished`, and returns the sweep's own errors. Ctrl-C leaves runs pending."""
    errors, interrupt = [], Event()
    with stopping_on_ctrl_c(interrupt):
        try:
            if sweep.pending:
                _gather(sweep, runner, saver, on_run, interrupt)
            if not sweep.pending:
                sweep.take_better_plans()
        except KeyboardInterrupt:  # the second one, which does not wait for a solver to stop
            pass
        except OptionError as problem:
            errors.append(Diagnostic("error", "sweep", str(problem)))
        return errors + (saver.finish() if saver else [])


def _gather(sweep: Sweep, runner: Runner, saver: Saver | None, on_run: Callable[[], None], interrupt: Event) -> None:
    agenda = Agenda(sweep)
    with closing(runner(sweep.job, agenda.tasks, interrupt)) as batches:
        for answers in chain([{}], batches):  # some runs may follow from those that are finished already
            summaries = agenda.record(answers)
            if saver:
                saver.add(summaries)
            for _ in summaries:
                on_run()
            if interrupt.is_set():
                return
