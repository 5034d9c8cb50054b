"""Regular expressions that are compiled at their first use. A run needs few of them, and each takes a while."""

import re
from typing import Any, AnyStr, cast


def lazy_pattern(source: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """Takes the place of `re.compile` for a module's constant. Use its methods: `re`'s functions do not know it."""
    return cast(re.Pattern[AnyStr], _Uncompiled(source, flags))


class _Uncompiled:
    def __init__(self, source: str | bytes, flags: int) -> None:
        self._source = source
        self._flags = flags

    def __getattr__(self, name: str) -> Any:
        found = getattr(re.compile(self._source, self._flags), name)
        setattr(self, name, found)
        return found
