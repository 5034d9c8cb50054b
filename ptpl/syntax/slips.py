"""What people write out of habit from spreadsheets, word processors and other languages, and what to tell them."""

_COMMENT = "a comment starts with `#`"
_STRAIGHT_QUOTES = 'text goes in straight double quotes: `"New York"`'
_ARROW = "a lane is written `lane A -> B`"

# Longer signs come first.
FOREIGN_SIGNS = {
    "-->": _ARROW,
    "<->": "a lane runs one way; write one for each direction",
    "...": "a range is written `1..5`",
    "=>": "write `>=` to compare",
    "=<": "write `<=`",
    "<>": "write `!=`",
    ":=": "write `=` after a param's name, and `:` after an attribute's",
    "**": "write `^` for a power",
    "&&": "write `and`",
    "||": "write `or`",
    "//": _COMMENT,
    "/*": _COMMENT,
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`",
    ";": "separate with a comma or a line break",
    "%": "a percentage has no space before its sign, as in `8%`; for a remainder, write `mod(a, b)`",
    "?": "write `if … then … else …`",
    "\\": "a line continues by itself after an operator, and inside `( )` or `[ ]`",
    "→": _ARROW,
    "≤": "write `<=`",
    "≥": "write `>=`",
    "≠": "write `!=`",
    "×": "write `*`",
    "÷": "write `/`",
    "∞": "write `inf`",
    **dict.fromkeys("–—−", "write a plain hyphen: `-`"),
    **dict.fromkeys("'“”„‘’«»", _STRAIGHT_QUOTES),
    **dict.fromkeys("$€£¥", "write money as a plain number, in one currency throughout"),
}

# The word found, a token that would have fitted in its place, and the advice.
FOREIGN_WORDS = [
    ("to", "->", _ARROW),
    ("to", "..", "a range is written `1..5`"),
    ("via", "by", "a lane's mode is written `by truck`"),
    ("if", "where", "a loop is narrowed with `where`"),
    ("for", "where", "one loop takes several lists: `for a in xs, b in ys`"),
    ("for", ",", "a loop stands alone in its brackets: `max(e for a in xs)` or `[e for a in xs]`"),
    ("if", "+", "the condition comes first: `if … then … else …`"),
    ("not", "in", "write `not x in xs`"),
    ("is", "==", "write `==`"),
    ("elif", "else", "write `else if`"),
    ("elseif", "else", "write `else if`"),
    ("then", "{", "statements and entries that depend on a condition go in braces: `if … { … }`"),
]

FOREIGN_STATEMENTS = {
    "else": "`else` follows the `}` of an `if`",
    **dict.fromkeys(["let", "const", "set", "parameter"], "to name a value, write `param x = …`"),
    **dict.fromkeys(["plant", "factory"], "a site that makes things is a `pc`, a processing center"),
    **dict.fromkeys(["depot", "hub", "dc"], "a site that passes goods on is a `warehouse`"),
    **dict.fromkeys(["route", "arc", "link", "edge"], _ARROW),
    **dict.fromkeys(["function", "fn"], "a function is written `def f(a) = …`"),
    "min": "did you mean `minimize`?",
    "max": "did you mean `maximize`?",
}

STATEMENT_FORMS = {
    "model": 'model "Spring plan"',
    "edition": "edition 2",
    "periods": "periods 12",
    "discount": "discount 8%",
    "param": "param fuel = 8%",
    "uncertain": "uncertain growth = [-20%, 0%, 25%]",
    "tariff": "tariff ltl = all_units { from 0: 10, from 100: 8 }",
    "table": 'table rates = "rates.csv"',
    "def": "def double(x) = 2 * x",
    "measure": "measure pallets",
    "include": 'include "base.ptpl"',
    "supplier": "supplier Mill { capacity: 300 }",
    "pc": "pc Lyon { cost: 2 }",
    "warehouse": "warehouse Depot { holding: 0.4 }",
    "customer": "customer Shop { demand: 50 }",
    "product": "product desk { weight: 12 }",
    "order": "order first { customer: Shop, quantity: 5 }",
    "lot": "lot old { site: Depot, quantity: 25, expires: 2 }",
    "changeover": "changeover plain -> fruit at Filler { setup: 2 }",
    "recipe": "recipe desk { wood: 3 }",
    "lane": "lane Mill -> Shop { cost: 2 }",
    "default": "default lane { cost: 2 }",
    "for": "for c in customers { … }",
    "scenario": "scenario oil_shock { fuel: 30% }",
    "var": "var trips[p in planes] { integer: true }",
    "constraint": "constraint limit: flow(Mill, Shop) <= 40",
    "charge": "charge tax: 0.1 * flow(Mill, Shop)",
    "report": "report shipped: flow(Mill, Shop)",
    "minimize": "minimize cost",
    "maximize": "maximize profit",
    "solve": "solve with mip { time_limit: 60 }",
}
