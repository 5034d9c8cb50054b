"""Times `lint` and `fmt`, which hooks and editors run at every save, on models of a hundred lines."""

import shutil
import subprocess
import time
from pathlib import Path

from processes import PTPL

_EXAMPLE = Path(__file__).parents[1] / "examples" / "overtime"
_TARIFFS = """
tariff road = all_units { from 0: 10, from 100: 8, minimum: 60, bump: true }
tariff rail = incremental { from 0: 7, from 50: 5, from 200: 4 }
"""
_EXPORT_CUSTOMER = """
customer Export{number} {{
  for p in pumps {{
    product p.name {{ demand: {number}0, penalty: 5000 }}
  }}
}}
lane Store -> Export{number} {{ cost: road }}
lane Store -> Export{number} by train {{ cost: rail, capacity: 900 }}
"""
_RULES = """
var spare { max: 40 }
charge rent: 3 * spare
constraint quota: flow(Store, Export1) <= 500 + spare

report exported: flow(Store, Export1)
"""


def sites_and_lanes(folder: Path) -> str:
    shops = (f"customer C{i} {{ demand: {i} }}\nlane Mill -> C{i} {{ cost: {i % 7 + 1} }}\n" for i in range(1, 50))
    return 'model "Shops"\nsupplier Mill { cost: 2 }\n' + "".join(shops)


def tables_and_modules(folder: Path) -> str:
    shutil.copytree(_EXAMPLE, folder, dirs_exist_ok=True)
    customers = "".join(_EXPORT_CUSTOMER.format(number=number) for number in range(1, 5))
    return (_EXAMPLE / "model.ptpl").read_text(encoding="utf-8") + _TARIFFS + customers + _RULES


MODELS = {
    "sites and lanes": sites_and_lanes,
    "three tables, two modules, functions, tariffs and rules": tables_and_modules,
}


def seconds_of(*words: str | Path) -> float:
    started = time.perf_counter()
    subprocess.run([PTPL, *words], capture_output=True, check=True)
    return time.perf_counter() - started
