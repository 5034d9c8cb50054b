"""Ways to make a load choose one piece of its tariff. All relax to the tariff's lower convex envelope.

Ghahari and Mosleh compare the first three; the logarithmic one follows Vielma and Nemhauser.
"""

from ptpl.formulate.encodings import convex_combination, incremental, logarithmic, multiple_choice
from ptpl.formulate.encodings.encoding import Encoding

ENCODINGS: dict[str, Encoding] = {
    "incremental": incremental.encode,
    "multiple_choice": multiple_choice.encode,
    "convex_combination": convex_combination.encode,
    "logarithmic": logarithmic.encode,
}
