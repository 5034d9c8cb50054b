"""An earlier plan that a new one is held to, and the options that ask for that."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.base.diagnostics import OptionError
from ptpl.model.schema import LARGEST
from ptpl.model.settings import require_number


@dataclass(frozen=True)
class Replanning:
    """What is taken from a start, beyond beginning the search there. Raises OptionError for an impossible value."""

    freeze: int | None = None
    keep: Sequence[str] = ()
    roll: bool = False
    change_cost: float | None = None

    def __post_init__(self) -> None:
        require_number(self.freeze, Integral, 0, math.inf, "`freeze` is a whole number of periods, 0 or more")
        require_number(self.change_cost, Real, 0, LARGEST, "the cost of a change is a finite number, 0 or more")
        keep = [self.keep] if isinstance(self.keep, str) else self.keep or ()
        if not isinstance(keep, list | tuple | set | frozenset) or not all(isinstance(name, str) for name in keep):
            raise OptionError(f"`keep` takes names, such as `opened`, not {self.keep!r}")
        object.__setattr__(self, "keep", tuple(dict.fromkeys(keep)))

    @property
    def options(self) -> list[str]:
        """Those in use, as the command line spells them."""
        used = self.freeze is not None, self.keep, self.roll, self.change_cost is not None
        return [
            name
            for name, is_used in zip(("--freeze", "--keep", "--roll", "--change-cost"), used, strict=True)
            if is_used
        ]


@dataclass(frozen=True)
class Baseline:
    """What each lane carried and each site made in an earlier plan. Whatever has no row there was zero."""

    asset: Ints
    product: Ints
    period: Ints
    recipe: Ints
    quantity: Floats
    frozen: Bools  # by asset and period: its quantities stay as they were
    change_cost: Floats | None  # by period, for each unit of difference


@dataclass(frozen=True)
class Carried:
    """The goods that an earlier plan hands over: where and when each part turns up, and when it expires."""

    site: Ints
    product: Ints
    period: Ints
    expires: Ints
    order: Ints  # a consignment, or -1
    is_input: Bools  # a PC has yet to process it
    quantity: Floats


@dataclass(frozen=True)
class Handover:
    """What rolling put into a model. The next plan records it, so that it can be rolled on in turn."""

    goods: Carried
    delivered: Floats  # by order, before the first period
