"""Names and figures derived from a result's rows, for the terminal and the HTML report."""

from ptpl.report.result import Row

FULL = 1 - 1e-6  # this share of a capacity counts as all of it


def asset_name(row: Row) -> str:
    """`Lyon`, or `Lyon -> Paris by rail`, for a row of `loads`, `opened` or `flows`."""
    if row.get("site") is not None:
        return str(row["site"])
    ends = f"{row['origin']} -> {row['destination']}"
    return f"{ends} by {row['mode']}" if row.get("mode") else ends


def capacity_used(load: Row) -> float:
    """The share of its capacity that a row of `loads` takes, set-ups included; 0 without a limit."""
    return float((load["load"] + load.get("setups", 0)) / load["capacity"]) if load["capacity"] else 0.0


def load_name(row: Row) -> str:
    """The site or lane, with the product if the row is for just one: `Lyon (desk)`."""
    return f"{asset_name(row)} ({row['product']})" if row.get("product") else asset_name(row)
