import pytest

import ptpl

LOOP = "warehouse A\nwarehouse B\nlane A -> B\nlane B -> A\nmaximize flow(A, B)"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "var x\nvar y { integer: true }\nvar z { max: 3 }\nconstraint spread: x - y <= 4\nmaximize x + z",
            "rise without end: nothing limits `x` and `y`",
        ),
        ("var debt { min: -inf }\nminimize debt", "fall without end: nothing limits `debt` from below"),
        (LOOP, "goods can go round a loop, and nothing limits the flow on A -> B and the flow on B -> A"),
        (
            "supplier Mill { disposal: 1 }\nmaximize 2 * made(Mill) - cost",
            "nothing limits the output of Mill and what Mill discards",
        ),
    ],
)
def test_what_grows_is_named(text, message):
    result = ptpl.loads(text).solve()
    assert result.status == "unbounded"
    assert result.diagnostics[-1]["message"].endswith(message)
