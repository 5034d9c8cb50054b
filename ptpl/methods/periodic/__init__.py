"""`periodic`: a cycle of unequal periods that wins back what one period loses to whole numbers.

After Trigos and Cárdenas-Barrón, "The business advantage of identifying and solving pseudo-continuous-integer
periodical linear problems".
"""

from ptpl.methods.method import Method
from ptpl.methods.periodic.outcome import best_cycle
from ptpl.methods.periodic.scope import obstacle
from ptpl.model.model import NetworkModel

METHOD: Method[NetworkModel] = Method("periodic", "a repeating whole-number plan", obstacle, best_cycle)
