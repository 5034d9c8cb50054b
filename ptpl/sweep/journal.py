"""The finished runs of a sweep, kept beside its output until the sweep is whole, so that it can resume.

Each run is one line of JSON. A line that a crash has torn does not parse, and that run is solved again.
"""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ptpl.report.outputs import suffix_of, writing
from ptpl.report.result import Row
from ptpl.sweep.job import Job, is_mishap


class Journal:
    """Raises OptionError if its file cannot be used."""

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
    """Of all that decides a run's result, besides its case."""
    files = {
        _local_name(path, job.path.parent): hashlib.sha256(data).hexdigest() for path, data in job.contents.items()
    }
    facts = [job.version, job.path.name, files, job.settings, asdict(job.overrides)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def _local_name(path: Path, folder: Path) -> str:
    """The same from whichever folder the command is given."""
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)
