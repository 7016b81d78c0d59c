"""What a system has to survive."""

from dataclasses import dataclass

from withstand.systems.pair import PairSystem
from withstand.systems.s_of_k import SOfK
from withstand.systems.setting import ANY_NEW_UNIT, Setting
from withstand.systems.structure import Structure


@dataclass(frozen=True)
class Mission:
    """This structure must last until ``time``, or bear the stress if there is no time."""

    structure: Structure
    time: float | None = None
    positive_stress_only: bool = False
    setting: Setting = ANY_NEW_UNIT

    @property
    def s_of_k(self) -> SOfK:
        assert isinstance(self.structure, SOfK)
        return self.structure

    @property
    def pair(self) -> PairSystem:
        assert isinstance(self.structure, PairSystem)
        return self.structure
