"""`periodic`: a cycle of unequal periods that wins back what one period loses to whole numbers.

After Trigos and Cárdenas-Barrón, "The business advantage of identifying and solving pseudo-continuous-integer
periodical linear problems".
"""

from ptpl.methods.method import Method
from ptpl.methods.periodic.scope import obstacle
from ptpl.model.model import Model
from ptpl.model.outcome import Outcome
from ptpl.run import Run


def _run(model: Model, run: Run) -> Outcome:
    # Every ordinary solve imports this package for its hint, so the search is loaded only here.
    from ptpl.methods.periodic.outcome import best_cycle

    return best_cycle(model, run)


METHOD: Method[Model] = Method("periodic", "a repeating whole-number plan", obstacle, _run)
