"""The manual's tables say what the code's own descriptions say."""

from pathlib import Path

import pytest

from ptpl.elaborate.evaluate.builtins import BUILTINS
from ptpl.model.schema import FIRM_ATTRIBUTES, NETWORK_ATTRIBUTES, OPTIONS, columns_of

DOCS = Path(__file__).parents[2] / "docs"
LEVELS = {"outer": "own", "nested": "nested", "both": "either", "product": "nested*"}
TYPES = {
    "cost": "a number or a tariff",
    "flag": "true or false",
    "first_periods": "true, false or a count of periods",
    "products": "a list",
    "list": "a list",
    "expiry": "a period",
    "start": "a period",
}


def takes(attribute):
    if attribute.type == "number":
        return attribute.range.wording
    words = ", ".join(f"`{word}`" for word in attribute.words)
    return words or TYPES.get(attribute.type, f"a {attribute.type}")


def table(attributes, has_levels=False):
    return [
        f"| `{a.name}`{'†' * a.by_period} | {', '.join(a.kinds)} | {f'{LEVELS[a.level]} | ' * has_levels}"
        f"{takes(a)} | {a.help} |"
        for a in attributes
    ]


GROUPS = ("loads", "stocks", "orders")
TABLES = {
    **{group: table(columns_of(group), True) for group in GROUPS},
    "other": table([a for a in NETWORK_ATTRIBUTES if not set(a.tables) & set(GROUPS)], True),
    "firms": table(FIRM_ATTRIBUTES),
    "options": table(OPTIONS),
    "builtins": [f"| `{builtin.signature}` | {builtin.help} |" for builtin in BUILTINS.values()],
}


@pytest.mark.parametrize("name", TABLES)
def test_the_manual_has_the_table(name):
    page = DOCS / {"firms": "policies.md", "options": "language.md", "builtins": "language.md"}.get(name, "network.md")
    assert "---|\n" + "\n".join(TABLES[name]) + "\n\n" in page.read_text(encoding="utf-8") + "\n"


def test_the_index_has_every_attribute_and_option():
    index = (DOCS / "index.md").read_text(encoding="utf-8")
    assert {a.name for a in (*NETWORK_ATTRIBUTES, *FIRM_ATTRIBUTES, *OPTIONS) if f"[`{a.name}`" not in index} == set()
