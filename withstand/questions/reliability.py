"""The probability that a system survives its mission."""

from dataclasses import dataclass

from withstand.models.model import Model
from withstand.models.parameters import MAIN, Params
from withstand.numerics.domains import UNIT
from withstand.numerics.ops import Value
from withstand.systems.mission import Mission
from withstand.systems.setting import Setting


@dataclass(frozen=True)
class Reliability:
    model: Model
    mission: Mission
    domain = UNIT
    part = MAIN
    costly = False

    @property
    def setting(self) -> Setting:
        return self.mission.setting

    @property
    def name(self) -> str:
        return "reliability" if self.mission.time is None else f"reliability at {self.mission.time:g}"

    def unbounded(self, params: Params) -> Value:
        return self.model.log_odds(params, self.mission)
