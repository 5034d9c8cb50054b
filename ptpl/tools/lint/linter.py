"""Lints one model, or several files of which some may be parts of others."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import NamedTuple

from ptpl.api.problem import problem_of
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.files import Files
from ptpl.base.wording import did_you_mean
from ptpl.explain.warnings.findings import Finding, collapsed
from ptpl.explain.warnings.silencing import Silences, directives
from ptpl.model.model import AnyModel, FuturesModel, NetworkModel
from ptpl.network.invented_costs import invented_costs
from ptpl.syntax import nodes
from ptpl.syntax.source import read_source
from ptpl.tools.lint.reading import Reading, RecordingReader
from ptpl.tools.lint.registry import CODES, UNKNOWN_CODE, findings_by_code


class Linted(NamedTuple):
    """The diagnostics of one model, and the real paths of the files that it is made of, its own included."""

    diagnostics: Sequence[Diagnostic]
    parts: Set[str]


def lint_files(paths: Iterable[Path]) -> list[Diagnostic]:
    return merged({os.path.realpath(path): _lint_file(path) for path in paths})


def _lint_file(path: Path) -> Linted:
    files = Files()
    try:
        source = read_source(path, None, files)
    except ModelError as error:
        return Linted(error.diagnostics, frozenset())
    return lint(Reading.of(source, RecordingReader(files)))


def lint(reading: Reading) -> Linted:
    """Every error that needs no solver and every warning that is not silenced, in the order of the text."""
    found, silences = list(reading.elaboration.diagnostics), Silences()
    known = CODES.union(diagnostic.code for diagnostic in found if diagnostic.severity != "error")
    found = [d for d in found if d.severity == "error" or not silences.cover(d.code, d.span, d.related)]

    def warn(code: str, findings: Iterable[Finding]) -> None:
        heard = (finding for finding in findings if not silences.cover(code, finding.span, finding.related))
        found.extend(finding.as_warning(code) for finding in collapsed(heard))

    warn(UNKNOWN_CODE, _unknown_codes(reading.modules, known))
    found += _obstacles(reading.elaboration.model)
    try:
        for code, findings in findings_by_code(reading):
            warn(code, findings)
    except ModelError as error:
        found += error.diagnostics
    names = [module.source.name for module in reading.modules]
    found.sort(key=lambda d: (d.span.source.name != names[0], d.span.source.name, d.span.start) if d.span else (2,))
    return Linted(found, {os.path.realpath(name) for name in names})


def merged(by_path: Mapping[str, Linted]) -> list[Diagnostic]:
    """The diagnostics of several files, each once. A file that another includes or imports is judged only as a part."""
    inner = {
        part
        for path, linted in by_path.items()
        for part in linted.parts
        if part in by_path and by_path[part].parts and path not in by_path[part].parts
    }
    distinct: dict[object, Diagnostic] = {}
    for path, linted in by_path.items():
        for found in linted.diagnostics if path not in inner else ():
            place = (os.path.realpath(found.span.source.name), found.span.start) if found.span else path
            distinct.setdefault((place, found.code, found.message), found)
    return list(distinct.values())


def _obstacles(model: AnyModel | None) -> Sequence[Diagnostic]:
    """The errors that `solve` would raise before it starts."""
    if model is None:
        return ()
    if model.about.settings.method == "auto":
        one = model.first if isinstance(model, FuturesModel) else model
        return invented_costs(one) if isinstance(one, NetworkModel) else ()
    try:
        problem_of(model).require_solvable(model.about.settings)
    except ModelError as error:
        return error.diagnostics
    return ()


def _unknown_codes(modules: Iterable[nodes.Module], known: Set[str]) -> Iterator[Finding]:
    advice = "name the code in a warning's brackets, as in `# ptpl: ignore unused-name`; errors cannot be silenced"
    for directive in (directive for module in modules for directive in directives(module)):
        if not directive.codes:
            yield Finding("this names no warning, so it silences none", directive.span, advice)
        for code in directive.codes:
            if code.text not in known:
                yield Finding(f"no warning has the code `{code.text}`", code, did_you_mean(code.text, known) or advice)
