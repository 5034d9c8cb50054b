"""Which part of a tariff sets the price of a load, in a word or two."""

from ptpl.base.wording import amount, counted
from ptpl.model.tariff import (
    AllUnits,
    Curve,
    Incremental,
    Least,
    Most,
    Scaled,
    Sum,
    Tariff,
    Tier,
    Truckload,
    WithCharges,
    at_break,
)


def tier_label(tariff: Tariff, load: float) -> str | None:
    """Such as `from 100`, `minimum`, `bumped to 500` or `3 trucks`; None for a plain rate, and for no load."""
    if load <= 0:
        return None
    match tariff:
        case Incremental():
            # A load that ends on a break has nothing in the band that starts there.
            return _tier(
                [tier for tier in tariff.tiers if load > tier.start and not at_break(load, tier.start)], tariff
            )
        case AllUnits():
            return _all_units(tariff, load)
        case Curve():
            ends = [point.load for point in tariff.points if load < point.load or at_break(load, point.load)]
            return f"up to {amount(ends[0])}" if ends else None
        case Truckload():
            return _trucks(tariff, load)
        case WithCharges() if tariff.base.price(load) < tariff.minimum:
            return "minimum"
        case WithCharges() | Scaled():
            return tier_label(tariff.base, load)
        case Sum():
            return " + ".join(label for part in tariff.parts if (label := tier_label(part, load))) or None
        case Least() | Most():
            price = tariff.price(load)
            return next(tier_label(part, load) for part in tariff.parts if part.price(load) == price)
    return None


def _tier(reached: list[Tier], tariff: Incremental | AllUnits) -> str:
    tier = reached[-1] if reached else tariff.tiers[0]
    return f"{'above' if tier.above else 'from'} {amount(tier.start)}"


def _all_units(tariff: AllUnits, load: float) -> str:
    reached = [tariff.tiers[0], *(tier for tier in tariff.tiers[1:] if tier.reached_by(load))]
    if tariff.price(load) < reached[-1].rate * load:
        bumped = min(tariff.tiers[len(reached) :], key=lambda tier: tier.rate * tier.start)
        return f"bumped to {amount(bumped.start)}"
    return _tier(reached, tariff)


def _trucks(tariff: Truckload, load: float) -> str:
    trucks = tariff.trucks(load)
    rest = min(load - (trucks - 1) * tariff.size, tariff.size)
    if tariff.rest is None or tariff.rest.price(rest) >= tariff.truck_price:
        return counted(trucks, "truck")
    return f"{counted(trucks - 1, 'truck')} and a part load" if trucks > 1 else "part load"
