"""The limits that an earlier plan sets, where parts of it are frozen."""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.model.model import NetworkModel
from ptpl.network.features import asset_words
from ptpl.verify.violations import Cited


class Frozen(LimitKind):
    """That what a lane carries, or a site makes, in a period stays as it was."""

    def values(self, model: NetworkModel) -> Floats:
        return model.baseline.frozen.astype(np.float64) if model.baseline else np.zeros((0, len(model.horizon)))

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        return replace(model, baseline=model.baseline and replace(model.baseline, frozen=values > 0))

    def owner(self, model: NetworkModel, row: int) -> str:
        return asset_words(model.network, row)

    def name(self, model: NetworkModel, row: int) -> str:
        return f"the frozen {'flow on' if model.network.is_lane(row) else 'production of'} {self.owner(model, row)}"

    def figure(self, model: NetworkModel, value: float) -> None:
        return None

    def cited(self, model: NetworkModel, row: int) -> Cited:
        return Cited(model.network.asset_span(row))
