"""Keeps evaluation within its budget of steps, and refuses early what cannot fit in it."""

from ptpl.base import limits
from ptpl.base.diagnostics import Diagnostic, Span

_DEEP = 4
"""Honest functions loop over many rows and call a few others; only a fan-out makes many calls this far down."""


class Abandoned(Exception):
    """Ends the whole evaluation, where going on would only take long."""

    def __init__(self, reason: Diagnostic) -> None:
        super().__init__(reason)
        self.reason = reason


class Meter:
    """Counts the steps that evaluation has left.

    A step is about the work of evaluating one name or operator. Loops pay before they run.
    """

    def __init__(self) -> None:
        self.refill()

    def refill(self) -> None:
        self.left = limits.STEPS.most
        self._nested_calls = 0

    def spend(self, steps: int, span: Span | None) -> None:
        self.left -= steps
        if self.left < 0:
            raise _too_much_work(limits.STEPS, span)

    def foresee(self, steps: float, span: Span) -> None:
        """Refuses now what is bound to run out of steps later."""
        if steps > self.left:
            raise _too_much_work(limits.STEPS, span)

    def count_call(self, depth: int, span: Span) -> None:
        """Counts deeply nested calls, so that functions which fan out are refused long before the steps run out."""
        self._nested_calls = self._nested_calls + (depth >= _DEEP) if depth else 0
        if self._nested_calls > limits.NESTED_CALLS.most:
            raise _too_much_work(limits.NESTED_CALLS, span)


class Pace:
    """Refuses a loop early if it keeps to a pace at which it would overshoot the steps left many times over.

    One dear stretch proves nothing, since a pass may build an index or a list that the others then share.
    """

    SHORT_LOOP = 50
    _OVERSHOOT = 20
    _STRETCHES = 3

    def __init__(self, meter: Meter, passes: int, span: Span) -> None:
        self._meter = meter
        self._passes = passes
        self._span = span
        self._dear_stretches = 0
        self._start_stretch(0)

    def _start_stretch(self, done: int) -> None:
        self._done, self._left = done, self._meter.left
        self.next_check = self._left - limits.STEPS.most // 100

    def check(self, done: int) -> None:
        per_pass = (self._left - self._meter.left) / (done - self._done)
        is_dear = per_pass * (self._passes - done) > self._OVERSHOOT * self._meter.left
        self._dear_stretches = self._dear_stretches + 1 if is_dear else 0
        if self._dear_stretches == self._STRETCHES:
            raise _too_much_work(limits.STEPS, self._span)
        self._start_stretch(done)


def _too_much_work(limit: limits.Limit, span: Span | None) -> Abandoned:
    help = "look for loops that multiply, or functions that call others many times; tables load far faster"
    return Abandoned(limit.exceeded(span, help).diagnostics[0])
