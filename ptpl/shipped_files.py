"""Where the grammar and the standard library are: inside an installed package, or beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

GRAMMAR = _ROOT / "grammar" / "ptpl.lark"
STDLIB = _ROOT / "stdlib"
