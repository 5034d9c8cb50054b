"""The manual's tables say what the code's own descriptions say."""

import subprocess
import sys
from pathlib import Path

import pytest

from ptpl.elaborate.attributes import FIRM_ATTRIBUTES, NETWORK_ATTRIBUTES, OPTIONS
from ptpl.elaborate.builtins import BUILTINS

PAGE = Path(__file__).parents[2] / "docs" / "language.md"
LEVELS = {"outer": "own", "nested": "nested", "both": "either", "product": "nested*"}
TYPES = {"cost": "a number or a tariff", "flag": "true or false", "products": "a list", "list": "a list"}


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


TABLES = {
    **{
        group: table([a for a in NETWORK_ATTRIBUTES if a.group == group], True)
        for group in ("load", "stock", "term", "other")
    },
    "firms": table(FIRM_ATTRIBUTES),
    "options": table(OPTIONS),
    "builtins": [f"| `{builtin.signature}` | {builtin.help} |" for builtin in BUILTINS.values()],
}


@pytest.mark.parametrize("name", TABLES)
def test_the_manual_has_the_table(name):
    assert "---|\n" + "\n".join(TABLES[name]) + "\n\n" in PAGE.read_text(encoding="utf-8") + "\n"


def test_attributes_can_be_read_without_numpy():
    script = "import sys, ptpl.elaborate.attributes; print('numpy' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "False\n"
    )
