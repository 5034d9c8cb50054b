"""The method `location`, named in a model or by an argument."""

import pytest

import ptpl

MODEL = """
supplier North { opening: 100, capacity: 30 }
supplier South { opening: 60, capacity: 30 }
customer A { demand: 10 }
customer B { demand: 10 }
lane North -> A { cost: 1 }
lane North -> B { cost: 2 }
lane South -> A { cost: 5 }
lane South -> B { cost: 1 }
"""


@pytest.mark.parametrize(("line", "arguments"), [("solve with location", {}), ("", {"method": "location"})])
def test_it_opens_the_cheaper_site(tmp_path, line, arguments):
    (path := tmp_path / "model.ptpl").write_text(MODEL + line, encoding="utf-8")
    result = ptpl.load(path).solve(**arguments)
    assert (result.status, result.method, result.objective) == ("optimal", "location", 120)
