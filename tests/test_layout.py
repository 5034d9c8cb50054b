"""What `docs/architecture.md` promises about the layout, beyond the import contracts."""

import ast
from collections import Counter
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "ptpl"


def modules_in(folder):
    return {path.name for path in (PACKAGE / folder).glob("*.py")}


def test_each_rule_has_one_name_in_the_formulation_and_in_the_checker():
    assert modules_in("formulate/rules") == modules_in("verify/rules")


def test_no_two_classes_share_a_name():
    statements = (node for path in PACKAGE.rglob("*.py") for node in ast.parse(path.read_bytes()).body)
    uses = Counter(node.name.lstrip("_") for node in statements if isinstance(node, ast.ClassDef))
    assert [name for name, count in uses.items() if count > 1] == []
