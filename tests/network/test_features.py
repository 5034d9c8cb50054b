import pytest

from ptpl.model.schema import columns_of
from ptpl.network.features import FEATURES, first_beyond, of_loads, of_sites
from tests.support import model_from

BARE = """\
product cloth
supplier Mill
pc Works
customer Shop { demand: 5 }
lane Mill -> Works
lane Works -> Shop
"""
BARE_FEATURES = {"route.supplier.pc", "route.pc.customer"}
WITHOUT_EFFECT = {"x", "y", "lat", "lon", "family", "ready", "committed"}


def features(model):
    return {name: use for name in FEATURES if (use := first_beyond(model, FEATURES - {name}))}


@pytest.mark.parametrize(
    ("table", "names"),
    [
        ("loads", of_loads),
        ("sites", of_sites),
        ("lanes", lambda name: {f"lane.{name}"}),
        ("stocks", lambda name: {f"stock.{name}"}),
        ("orders", lambda name: {f"order.{name}"}),
        ("products", lambda name: {f"product.{name}"}),
    ],
)
def test_every_column_has_a_feature(table, names):
    columns = {attribute.name for attribute in columns_of(table)} - WITHOUT_EFFECT
    assert columns
    assert {feature for column in columns for feature in names(column) if "product.time" not in feature} <= FEATURES


@pytest.mark.parametrize(
    ("line", "feature", "description"),
    [
        ("lane Mill -> Works { min: 2 }", "lane.min", "the lane Mill -> Works has `min`"),
        ("pc Works { product cloth { fixed: 2 } }", "pc.product.fixed", "Works has `fixed` for cloth"),
        ("supplier Mill { cost: incremental { from 0: 2, from 3: 1 } }", "supplier.tariff", "Mill has a tariff"),
        ("default pc { unit_time: 2 }", "pc.unit_time", "Works has `unit_time`"),
        ("pc Works { initial: 2 }", "stock.initial", "Works has `initial`"),
        ("customer Shop { penalty: 0 }", "order.penalty", "the order Shop/cloth has `penalty`"),
        ("product cloth { integer: true }", "product.integer", "cloth has `integer`"),
        ("warehouse Hub", "warehouses", "Hub is a warehouse"),
        ("lane Mill -> Shop", "route.supplier.customer", "the lane Mill -> Shop runs from a supplier to a customer"),
        ("service { target: 50% }", "service", "the model has a `service` target"),
        ("var spare", "variables", "the model has the variable `spare`"),
        ("constraint few: made(Works) <= 9", "rules", "the model has the constraint `few`"),
        ("maximize profit", "objective", "the objective is not the least cost"),
    ],
)
def test_a_use_is_found_at_its_line(line, feature, description):
    use = features(model_from(BARE + line))[feature]
    assert (use.description, use.span.line) == (description, 7)


def test_values_that_change_nothing_are_not_uses():
    model = model_from(BARE + "pc Works { fixed: 0, min: 0, capacity: inf, time: 0, x: 1, y: 2 }\nminimize cost")
    assert set(features(model)) == BARE_FEATURES
    assert first_beyond(model, BARE_FEATURES) is None


def test_a_use_in_a_later_period_counts():
    model = model_from("periods 3\n" + BARE + "pc Works { fixed: [0, 0, 4] }")
    assert first_beyond(model, BARE_FEATURES).description == "the model has `periods`"
    assert first_beyond(model, BARE_FEATURES | {"periods"}).description == "Works has `fixed`"


def test_kinds_of_recipe():
    products = "".join(f"product {name}\n" for name in ("ore", "slag", "iron", "steel"))
    plain = products + "recipe iron { ore: 2 }\n"
    assert set(features(model_from(plain))) == {"products", "recipes"}
    found = features(model_from(plain + "recipe steel by arc { iron: 1 }\nrecipe steel by blast { ore: 3, slag: -1 }"))
    assert [found[name].span.line for name in ("nested_recipes", "alternative_recipes", "by_products")] == [6, 7, 7]


def test_a_use_in_a_table_names_its_row(tmp_path):
    (tmp_path / "pcs.csv").write_text("name,batch\nEast,\nWest,4\n")
    use = first_beyond(model_from('pc from "pcs.csv"', folder=tmp_path), set())
    assert str(use) == "West has `batch` (pcs.csv, row 3)"


def test_a_misspelt_feature_is_a_defect():
    with pytest.raises(ValueError, match="capcity"):
        first_beyond(model_from(BARE), of_loads("capcity"))
