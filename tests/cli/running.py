"""Runs the command line in this process."""

import json
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from typing import NamedTuple

from ptpl.cli import main


class Ran(NamedTuple):
    exit_code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def raising(problem):
    def function(*_, **__):
        raise problem

    return function


def ptpl(*words):
    out, err = StringIO(), StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        exit_code = main([str(word) for word in words])
    return Ran(exit_code, out.getvalue(), err.getvalue())
