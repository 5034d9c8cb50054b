import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.base.limits import PROGRAM_COLUMNS
from ptpl.network.graph import MoveKind
from ptpl.network.unrolling import unroll
from tests.support import model_from


def shipments(text):
    network = model_from(text).network
    graph = unroll(network)
    moves = graph.moves
    return {
        (network.asset_name(moves.asset[move]), network.products.names[moves.product[move]], moves.period[move] + 1)
        for move in graph.of_kind(MoveKind.CARRY)
    }


def test_a_product_moves_only_between_where_it_is_offered_and_where_it_can_go():
    assert shipments("""
        product bolts, product nuts
        supplier Ames { products: [bolts] }
        supplier Berg
        customer Line { product nuts { demand: 5 } }
        lane Ames -> Line
        lane Berg -> Line
    """) == {("Berg -> Line", "nuts", 1)}


def test_nothing_leaves_before_it_can_be_there_or_arrives_after_the_horizon():
    assert shipments("""
        periods 4
        product ore
        supplier Mine { time: 1 }
        customer Shop { demand: 5 }
        lane Mine -> Shop { time: 1 }
    """) == {("Mine -> Shop", "ore", 2), ("Mine -> Shop", "ore", 3)}


def test_a_loop_is_kept_although_nothing_feeds_it():
    assert len(shipments("warehouse A, warehouse B\nlane A -> B\nlane B -> A")) == 2


def test_flows_and_deliveries_count_together_against_the_limit(monkeypatch):
    monkeypatch.setattr("ptpl.network.unrolling.PROGRAM_COLUMNS", PROGRAM_COLUMNS._replace(most=25))
    with pytest.raises(ModelError, match="limit of 25 variables"):
        shipments("periods 10\nsupplier Mill\ncustomer Shop { demand: 1 }\nlane Mill -> Shop")
