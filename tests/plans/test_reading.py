"""Plan files of every format, as saved, as edited, and as nobody should write them."""

import json

import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from ptpl.base.diagnostics import ModelError
from ptpl.plans.comparison import compare
from ptpl.plans.reading import read_plan
from tests.plans.checked import amounts, check_file, check_tables, codes, flows, said
from tests.support import model_from

DEPOTS = """
    periods ["Jan", "Feb"]
    product a, product b
    supplier Mill { cost: 1, holding: 1 }
    pc North { opening: 100, cost: 2 }
    pc South { opening: 30, cost: 3 }
    customer Shop { product a { demand: [5, 5], penalty: 50 } }
    lane Mill -> North by rail, lane Mill -> North by road, lane Mill -> South
    lane North -> Shop, lane South -> Shop
    var runs[t in periods] { integer: true }
    for t in periods { constraint fleet: 2 * runs[t] >= delivered(Shop, period: t) }
    charge drivers: sum(runs[t] for t in periods)
    constraint one: opened(North) + opened(South) <= 1
"""
NORTH = "".join(
    f"Mill North 5 mode=rail product=a period={t}; North Shop 5 product=a period={t};" for t in ("Jan", "Feb")
)


@pytest.fixture(scope="module")
def depots():
    return model_from(DEPOTS)


@pytest.fixture
def saved(tmp_path, depots):
    return check_tables(tmp_path, depots, {"flows": flows(NORTH)})


@pytest.mark.parametrize("target", ["plan.json", "plan.xlsx", "plan"])
def test_a_saved_plan_comes_back_as_it_was(tmp_path, depots, saved, target):
    saved.save(tmp_path / target)
    again = check_file(depots, tmp_path / target)
    assert (again.objective, again.diagnostics) == (10 + 20 + 100 + 6, [])
    assert (again.flows, again.made, again.vars) == (saved.flows, saved.made, saved.vars)


@pytest.mark.parametrize("target", ["plan.json", "plan.xlsx", "plan"])
def test_odd_names_come_back_unchanged(tmp_path, target):
    names = ["=1+1", "<b>", "007", "7", "'=x", "-5", "a,b", "NA", "true", "A", "a", "25/01/2027"]
    model = model_from(
        'periods ["15/01/2027"]\nsupplier "@S"\n'
        + "\n".join(f'customer "{name}" {{ demand: {i} }}, lane "@S" -> "{name}"' for i, name in enumerate(names, 1))
    )
    rows = [{"from": "@S", "to": name, "quantity": i} for i, name in enumerate(names, 1)]
    check_tables(tmp_path, model, rows).save(tmp_path / target)
    again = check_file(model, tmp_path / target)
    assert (again.diagnostics, list(amounts(again.flows, "destination"))) == ([], names)


def test_edited_flows_leave_nothing_stale(tmp_path, depots, saved):
    edited = saved.to_dict() | {"flows": flows("Mill South 2 product=a period=Jan; South Shop 2 product=a period=Jan")}
    result = check_tables(tmp_path, depots, edited)
    assert (result.status, result.costs["opening"], result.costs["supply"]) == ("feasible", 30, 2)
    assert "do not match the flows at Mill, North, South and Shop" in said(result, "note")[0]


def test_saved_variables_that_edited_flows_outgrow_are_worked_out_again(tmp_path, depots, saved):
    smaller = check_tables(tmp_path, depots, {"flows": flows(NORTH.replace("5", "1"))})
    assert check_tables(tmp_path, depots, smaller.to_dict() | {"flows": saved.flows}).vars == saved.vars


def test_a_tampered_variable_is_not_mended(tmp_path, depots, saved):
    edited = saved.to_dict() | {"vars": [{"name": "runs", "index": "Jan", "value": 3}]}
    assert codes(check_tables(tmp_path, depots, edited)) == ["constraint"]


def test_a_whole_order_follows_its_flow_to_another_lane(tmp_path):
    model = "supplier A, supplier B\ncustomer C { demand: 4, whole: true }\nlane A -> C, lane B -> C"
    edited = check_tables(tmp_path, model, flows("A C 4")).to_dict() | {"flows": flows("B C 4")}
    result = check_tables(tmp_path, model, edited)
    assert (result.status, result.deliveries[0]["origin"]) == ("feasible", "B")


def test_an_untidy_lone_table(tmp_path):
    path = tmp_path / "today.csv"
    path.write_text("Shipments last week\n\nFrom;To;Qty;Driver\n s ;C;1,5;x\n\nS;c;2,5;y\nS;Nowhere;0;z\n")
    assert check_file("supplier S\ncustomer C { demand: 4 }\nlane S -> C by van { cost: 2 }", path).objective == 8


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Mil,South,,a,Jan,1", r"row 2, column `from`: the model has no site `Mil` \(did you mean `Mill`"),
        ("Mill,Shop,,a,Jan,1", "no lane `Mill -> Shop`"),
        ("Mill,North,,a,Jan,1", "without a mode.*`Mill -> North by rail` and `Mill -> North by road`"),
        ("Mill,South,rail,a,Jan,1", "no lane `Mill -> South` by `rail`"),
        ("Mill,South,,,Jan,1", "column `product`: the cell is blank"),
        ("Mill,South,,a,Mar,1", "no period `Mar`"),
        ("Mill,South,,a,Jan,lots", "`lots` is not a number"),
        ("Mill,South,,a,Jan,-1", "-1 is no possible quantity"),
    ],
)
def test_a_bad_row_is_named(tmp_path, depots, row, message):
    path = tmp_path / "today.csv"
    path.write_text(f"from,to,mode,product,period,quantity\n{row}\n")
    with pytest.raises(ModelError, match=message) as raised:
        check_file(depots, path)
    assert len(raised.value.diagnostics) == 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("plan.json", '{"format": 2, "flows": 5}', "is in format 2"),
        ("plan.json", '{"format": 2, "costs": [1], "flows": [{}, 1]}', "is in format 2"),
        ("plan.json", '{"flows": [}', "line 1, column 12"),
        ("plan.json", '{"flows": [{}, 1]}', "lists of objects"),
        ("plan.json", '{"name": "package"}', "no table `flows`"),
        ("plan.json", '{"status": "infeasible", "flows": []}', "holds no plan"),
        ("plan.json", "[" * 100_000, "not valid JSON"),
        ("plan.html", "<html>", "a report to look at"),
        ("plan.csv", "from,to,quantty\nMill,South,1", "should `quantty` be `quantity`"),
        ("plan.csv", "from,to,quantity\nMill,South,1", "no column `product`"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_plan(tmp_path, depots, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(ModelError, match=message):
        check_file(depots, tmp_path / name)


WORDS = ["Mill", "North", "Shop", "a", "Jan", "rail", "runs", "Shop/a/Jan", "", "[", '["Jan"]', "1e999", "=1"]
CELLS = st.one_of(st.sampled_from([*WORDS, None, True, [], ["Jan"], {}, 10**400]), st.floats(), st.integers(-1, 9))
FUZZING = settings(max_examples=30, deadline=None, database=None, suppress_health_check=list(HealthCheck))


def is_priced_or_refused(model, path):
    """Any other exception fails the test."""
    try:
        return compare(read_plan(path), read_plan(path))["same"] and check_file(model, path).objective is not None
    except ModelError as refusal:
        return any(path.name in found.message or found.span for found in refusal.diagnostics)


@seed(1)
@FUZZING
@given(data=st.data())
def test_fuzzed_json(tmp_path, depots, saved, data):
    document = json.loads(json.dumps(saved.to_dict()))
    for name in data.draw(st.lists(st.sampled_from(sorted(document)), min_size=1, max_size=4, unique=True)):
        if isinstance(document[name], list) and document[name] and data.draw(st.integers(0, 5)):
            row = data.draw(st.sampled_from(document[name]))
            row[data.draw(st.sampled_from(sorted(row)))] = data.draw(CELLS)
        else:
            document[name] = data.draw(CELLS)
    (tmp_path / "fuzzed.json").write_text(json.dumps(document))
    assert is_priced_or_refused(depots, tmp_path / "fuzzed.json")


@seed(2)
@FUZZING
@given(at=st.integers(0, 90), cut=st.integers(0, 9), junk=st.binary(max_size=4))
def test_fuzzed_table(tmp_path, depots, at, cut, junk):
    good = b"from,to,mode,product,period,quantity\nMill,North,rail,a,Jan,5\nNorth,Shop,,a,Jan,5\n"
    (tmp_path / "fuzzed.csv").write_bytes(good[:at] + junk + good[at + cut :])
    assert is_priced_or_refused(depots, tmp_path / "fuzzed.csv")
