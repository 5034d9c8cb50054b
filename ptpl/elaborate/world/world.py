"""Everything that a model has declared so far."""

from ptpl.elaborate.world.catalog import Catalog
from ptpl.elaborate.world.storage import Storage
from ptpl.elaborate.world.survey import Survey


class World(Catalog):
    """The catalog of things, with the values that they were given and what follows from those."""

    def __init__(self, has_policy: bool) -> None:
        super().__init__(has_policy)
        self.storage = Storage(self)
        self.survey = Survey(self, self.storage)
