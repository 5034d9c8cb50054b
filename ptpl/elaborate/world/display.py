"""Values in words: briefly for messages, and in full for `ptpl eval`."""

from itertools import islice

from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.base.wording import counted
from ptpl.elaborate.world.values import Described, DoubtfulText, Items, Value, number_text
from ptpl.tables.names import quoted

_MOST_SHOWN = 1000
_LINE_WIDTH = 100


def describe(value: Value) -> str:
    match value:
        case None | bool():
            return show(value)
        case float():
            return f"the number {number_text(value)}"
        case str():
            return f"the text {quoted(value)}"
        case Items():
            return f"a list of {counted(len(value), 'item')}"
    assert isinstance(value, Described)
    return value.describe()


def show(value: Value) -> str:
    match value:
        case None | bool():
            return str(value).lower()
        case float():
            return number_text(value)
        case str():
            return '"{}"'.format(value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n"))
        case Items():
            return _show_list(value, _MOST_SHOWN)
    assert isinstance(value, Described)
    return value.show()


def _show_list(items: Items, most: int) -> str:
    inner_most = max(most // max(len(items), 1), 20)
    shown = [_show_list(item, inner_most) if isinstance(item, Items) else show(item) for item in islice(items, most)]
    if len(items) > most:
        shown.append(f"... and {len(items) - most:,} more")
    if sum(map(len, shown)) + 2 * len(shown) <= _LINE_WIDTH:
        return f"[{', '.join(shown)}]"
    return "[\n  " + ",\n".join(shown).replace("\n", "\n  ") + "\n]"


def wrong_type(wanted: str, value: Value, span: Span, subject: str | None = None) -> ModelError:
    """The error for a value that is not what its place needs. The subject is the expression, unless given."""
    subject = subject or quoted(span.text)
    if isinstance(value, DoubtfulText):
        return fail("bad-cell", f"{subject} is {quoted(value)}: {value.reason}", span)
    if value is None:
        help = "a blank cell or an absent attribute is `none`; test for it with `== none`"
        return fail("no-value", f"{subject} has no value, but must be {wanted}", span, help)
    return fail("wrong-type", f"{subject} must be {wanted}, but is {describe(value)}", span)
