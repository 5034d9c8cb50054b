"""What Excel's stored numbers stand for. Only its format tells a date from a number, and libraries misjudge some."""

import re

ERROR_VALUES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""By the code that the binary formats store."""

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_GENERAL = re.compile(r"standa+rd|est[aá]ndar|gen?eral|g/|yleinen|norm[aá]l|obecn|allmänt|ogóln|genel", re.IGNORECASE)
_DIGIT = re.compile(r"[0#?]")
_PART_OF_DATE = re.compile(r"yy|dd|mmm|[hm]\]?:[ms]|s\]?[.,]0", re.IGNORECASE)
_ELAPSED = re.compile(r"\[[hms]+\]", re.IGNORECASE)
_DATE_LETTER = re.compile(r"[ymdhsagb]|e(?![-+])", re.IGNORECASE)


def only_looks_like_date(code: str) -> bool:
    """Whether a format of numbers has a date's letters: `General` in another language, or a unit as in `0 days`."""
    shown = _LITERAL.sub("", code).partition(";")[0]
    if shown.lower() == "general":
        return False
    # LibreOffice saves a name that it does not know with some of its letters escaped.
    is_general = _GENERAL.match(shown) or _GENERAL.match(re.sub(r'[\\"]', "", code))
    is_number = is_general or (_DIGIT.search(shown) and not _PART_OF_DATE.search(shown))
    return bool(is_number and _DATE_LETTER.search(shown))


def is_duration(code: str) -> bool:
    return bool(_ELAPSED.search(code))
