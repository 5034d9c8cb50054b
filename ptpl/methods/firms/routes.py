"""A bound that needs no solver: every unit takes its best route, as if nothing else wanted the same firms."""

import numpy as np

from ptpl.methods.firms.bounds import Bounds, unit_prices
from ptpl.methods.firms.roles import from_supplier, is_firm, to_customer
from ptpl.model.firms import Firms


def best_routes_bound(firms: Firms, bounds: Bounds) -> float:
    """Works backwards from the last period, for what a unit in each stock can still add to the total capital."""
    parties, links, periods = firms.parties, firms.links, len(firms.horizon)
    is_raw, everyone = from_supplier(firms), np.arange(len(parties))
    # What one firm pays another leaves the total as it is.
    from_outside = to_customer(firms).astype(np.float64) - is_raw
    gain = from_outside[:, None] * unit_prices(firms) - links.cost.values - parties.payout[links.seller]
    as_input, as_output = np.zeros(len(parties)), np.zeros((len(parties), periods + 1))
    bound = parties.capital.values.sum()
    for period in reversed(range(periods)):
        holding, ready = parties.holding[:, period], np.minimum(period + parties.time.values, periods).astype(np.int64)
        if_started = as_output[everyone, ready] - parties.cost[:, period]
        as_input = np.where(is_firm(firms), np.maximum(as_input - holding, if_started), 0.0)
        if_shipped = gain[:, period] + as_input[links.buyer]
        as_output[:, period] = as_output[:, period + 1] - holding
        np.maximum.at(as_output[:, period], links.seller, if_shipped)
        bound += bounds.most.flow[is_raw, period] @ np.maximum(if_shipped[is_raw], 0.0)
        bound += parties.receipts[:, period] @ as_output[:, period]
    return float(bound + parties.initial.values @ as_output[:, 0] + parties.initial_input.values @ as_input)
