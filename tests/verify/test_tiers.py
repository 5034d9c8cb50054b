import pytest

from ptpl.model.tariff import (
    AllUnits,
    Curve,
    Incremental,
    Least,
    Point,
    Rate,
    Scaled,
    Sum,
    Tier,
    Truckload,
    WithCharges,
)
from ptpl.verify import tier_label

TIERS = (Tier(0, 10), Tier(100, 8), Tier(500, 5))


@pytest.mark.parametrize(
    ("tariff", "load", "label"),
    [
        (Rate(2), 5, None),
        (AllUnits(TIERS), 0, None),
        (AllUnits(TIERS), 100, "from 100"),
        (AllUnits((Tier(0, 10), Tier(100, 12, above=True))), 101, "above 100"),
        (AllUnits(TIERS, bump=True), 300, "from 100"),
        (AllUnits(TIERS, bump=True), 400, "bumped to 500"),
        (Incremental(TIERS), 100, "from 0"),
        (Scaled(2, Incremental(TIERS)), 101, "from 100"),
        (WithCharges(AllUnits(TIERS), minimum=60), 5, "minimum"),
        (WithCharges(AllUnits(TIERS), minimum=60), 7, "from 0"),
        (Curve((Point(0, 0), Point(50, 9), Point(80, 10))), 60, "up to 80"),
        (Truckload(24, 900), 72, "3 trucks"),
        (Truckload(24, 900, Rate(50)), 50, "2 trucks and a part load"),
        (Truckload(24, 900, Rate(50)), 20, "1 truck"),
        (Least((AllUnits(TIERS), Truckload(24, 200))), 24, "1 truck"),
        (Sum((Rate(1), AllUnits(TIERS), Truckload(24, 200))), 24, "from 0 + 1 truck"),
    ],
)
def test_the_part_that_sets_the_price(tariff, load, label):
    assert tier_label(tariff, load) == label
