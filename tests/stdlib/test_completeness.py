import re
from pathlib import Path

import pytest

from tests.stdlib.figures import FIGURES, OF_A_PLAN

ROOT = Path(__file__).parents[2]
DEFINITION = re.compile(r"^(?P<above>.*)\ndef (?P<signature>(?P<name>\w+)\(.*?\)) =", re.MULTILINE)
MODULES = {path.stem: path.read_text(encoding="utf-8") for path in sorted((ROOT / "stdlib").glob("*.ptpl"))}


def public_functions(module):
    return [found for found in DEFINITION.finditer(MODULES[module]) if not found["name"].startswith("_")]


@pytest.mark.parametrize("module", MODULES)
def test_every_function_has_a_doc_comment(module):
    commented = [found for found in DEFINITION.finditer(MODULES[module]) if found["above"].startswith("# ")]
    assert len(commented) == MODULES[module].count("\ndef ") > 0


@pytest.mark.parametrize("module", MODULES)
def test_the_manual_lists_every_function_with_its_arguments(module):
    section = (ROOT / "docs" / "stdlib.md").read_text(encoding="utf-8").split(f"\n## {module}\n")[1].split("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\|(.*?)\|", section, re.MULTILINE))
    assert re.findall("`(.*?)`", first_cells) == [found["signature"] for found in public_functions(module)]


def test_every_function_has_worked_figures():
    assert set(FIGURES) | OF_A_PLAN == {
        f"{module}.{found['name']}" for module in MODULES for found in public_functions(module)
    }
