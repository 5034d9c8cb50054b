import pickle
import signal
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pandas as pd
import pytest

import ptpl
from ptpl.base.interrupts import stopping_on_ctrl_c
from tests.report.plans import TWO_SUPPLIERS

FROM_A_TABLE = 'supplier Mill { cost: 2 }\ncustomer from "customers.csv"\nlane Mill -> "Shop"'


def test_the_public_names():
    classes = ["Diagnostic", "Difference", "Model", "ModelError", "Result"]
    assert dir(ptpl) == [*classes, "__version__", "diff", "load", "loads", "read_plan"]
    assert all(getattr(ptpl, name) for name in ptpl.__all__)


def test_tables_are_found_beside_the_model(tmp_path):
    (tmp_path / "model.ptpl").write_text(FROM_A_TABLE)
    (tmp_path / "customers.csv").write_text("name,demand\nShop,4\n")
    assert ptpl.load(str(tmp_path / "model.ptpl")).solve().objective == 8


def test_a_table_can_come_from_memory():
    customers = pd.DataFrame({"name": ["Shop"], "demand": [5]})
    assert ptpl.loads(FROM_A_TABLE, tables={"customers.csv": customers}).solve().objective == 10


def test_params_win_over_the_scenario():
    assert ptpl.loads(TWO_SUPPLIERS, scenario="quiet").solve().objective == 79
    assert ptpl.loads(TWO_SUPPLIERS, scenario="quiet", params={"need": 30}).solve().objective == 169


def test_options_hold_for_one_solve_only():
    model = ptpl.loads(TWO_SUPPLIERS)
    assert model.solve(relax="incremental").status == "relaxed"
    assert model.solve().status == "optimal"


def test_mistakes_are_raised_and_infeasibility_is_a_result():
    with pytest.raises(ptpl.ModelError) as raised:
        ptpl.loads("supplier Mill\nlane Mill -> Nowhere")
    assert raised.value.diagnostics[0].span.line == 2
    with pytest.raises(ValueError, match="need"):
        ptpl.loads(TWO_SUPPLIERS, params={"ned": 1})
    assert ptpl.loads(TWO_SUPPLIERS, params={"need": 500}).solve().status == "infeasible"


def test_to_pyomo_names_its_flows():
    assert any(index[:3] == ("Hub", "Shop", "van") for index in ptpl.loads(TWO_SUPPLIERS).to_pyomo().flow)


def test_solving_works_off_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(ptpl.loads(TWO_SUPPLIERS).solve).result().objective == 169


def test_the_first_ctrl_c_asks_and_the_second_insists():
    asked, before = Event(), signal.signal(signal.SIGINT, signal.default_int_handler)
    with stopping_on_ctrl_c(asked):
        signal.raise_signal(signal.SIGINT)
        assert asked.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_a_model_with_reports_can_be_pickled_and_needs_its_files_no_more(tmp_path):
    (tmp_path / "shops.csv").write_text("name,demand\nLyon,4\n")
    (tmp_path / "model.ptpl").write_text(
        'param rate = 1\nsupplier Mill { cost: rate }\ncustomer from "shops.csv"\nlane Mill -> Lyon\n'
        "def ratio(a, b) = a / b\nreport each: ratio(cost, flow(Mill, Lyon))"
    )
    pickled = pickle.dumps(ptpl.load(tmp_path / "model.ptpl", params={"rate": 3}))
    (tmp_path / "shops.csv").unlink()
    assert pickle.loads(pickled).solve().reports == {"each": 3}
