import math
from dataclasses import replace

import pytest

from ptpl.base.diagnostics import OptionError, Source, Span
from ptpl.model.settings import CycleOptions, Overrides, Settings

LINE = Span(Source("m.ptpl", "solve"), 0, 5)
RELAXED = Settings("mip", "incremental", relax=True, cuts=True, gap=0.1, method_span=LINE, formulation_span=LINE)
PERIODIC = Settings("periodic", cycle=CycleOptions(max_cycle=4), time_limit=9, method_span=LINE)


@pytest.mark.parametrize(
    ("written", "overrides", "expected"),
    [
        (RELAXED, Overrides(), RELAXED),
        (RELAXED, Overrides(gap=0, cuts=False), replace(RELAXED, gap=0, cuts=False)),
        (RELAXED, Overrides("auto"), replace(RELAXED, method="auto", method_span=None)),
        (RELAXED, Overrides("rounding"), Settings("rounding", gap=0.1)),
        (RELAXED, Overrides(formulate="logarithmic"), Settings("mip", "logarithmic", gap=0.1, method_span=LINE)),
        (PERIODIC, Overrides("periodic"), PERIODIC),
        (PERIODIC, Overrides("mip"), Settings("mip", time_limit=9)),
        (Settings("spo"), Overrides(relax="incremental", cuts=True), Settings("mip", "incremental", True, True)),
    ],
)
def test_the_caller_overrides_the_file(written, overrides, expected):
    assert overrides.applied_to(written) == expected


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "roundng"}, "did you mean `rounding`"),
        ({"relax": "x"}, "or disaggregated"),
        ({"formulate": "incremental", "relax": "incremental"}, "only one"),
        ({"method": "spo", "cuts": True}, "not of `spo`"),
        ({"formulate": "incremental"}, "not of `periodic`"),
        ({"gap": 5}, "from 0 to 1"),
        ({"gap": "1%"}, "from 0 to 1"),
        ({"time_limit": math.nan}, "seconds"),
        ({"threads": 1.5}, "whole number"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(OptionError, match=words):
        Overrides(**options).applied_to(PERIODIC)
