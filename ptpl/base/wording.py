"""Formats numbers, lists and spelling suggestions for messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


def amount(value: float) -> str:
    """A number for people: thousands grouped, no trailing zeros, small values kept visible."""
    if value and not 1e-3 <= abs(value) < 1e15:
        return f"{value:.4g}"
    return f"{value + 0.0:,.4f}".rstrip("0").removesuffix(".")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], word: str = "and", most: int = 6) -> str:
    """`a, b and c`; a long list ends in the count of what is left out."""
    shown = [*items[: most - 1], f"{len(items) - most + 1:,} more"] if len(items) > most else list(items)
    return f"{', '.join(shown[:-1])} {word} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    match = nearest(word, known)
    return f"did you mean `{match}`?" if match else None
