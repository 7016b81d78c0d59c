"""What the interview and the page may ask about, and in what words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from withstand.elicitation.subjects import can_grow, grown, subjects_of
from withstand.models.model import Model
from withstand.models.modes import CompetingModes
from withstand.models.parameters import Role
from withstand.models.problem import Problem
from withstand.priors.beliefs import Expert
from withstand.priors.topics import ACCELERATIONS

_MENU = {
    "stress-reliability": ("Reliability under stress", "the chance that it withstands the stress"),
    "reliability": ("Reliability", "the chance that it survives a given time"),
    "b-life": ("B-life", "the B10 life, by which one unit in ten has failed"),
    "mean-life": ("Mean life", "the average life of many units"),
    "worth": ("Experience", "past experience: so many failures in so many hours"),
    "shape": ("Shape", "the Weibull shape (below 1: early failures; 1: random; 2 to 4: wear-out)"),
    "together": ("Failing together", "the share of failures that strike both components together"),
    "stress-mean": ("Mean stress", "the average of the stresses that it meets"),
    "stress-sd": ("Spread of the stress", "the standard deviation of the stress"),
    "acceleration-factor": (
        "Acceleration factor",
        "how many times longer it lasts in use than in a harsher test",
    ),
    "activation-energy": (
        "Activation energy",
        "the activation energy, in eV, by which heat shortens its life",
    ),
    "lot-ratio": ("How lots differ", "how many times longer the best lot in twenty lasts than the worst"),
    "lot-sd": ("How lots differ", "the standard deviation between lots"),
}
_GAMMA_SHAPE = "the gamma shape (below 1: early failures; 1: random; 4: lives scatter by half their mean)"


@dataclass(frozen=True)
class Frame:
    """A model before any belief, with any data, and the conditions and failure mode given at the start."""

    problem: Problem
    use: Mapping[str, str] = field(default_factory=dict)
    mode: str | None = None

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def open_ended(self) -> bool:
        """Without data, the beliefs may bring conditions, lots or failure modes of their own."""
        return not self.problem.data and can_grow(self.model)

    @property
    def has_modes(self) -> bool:
        return isinstance(self.model.main, CompetingModes)

    def model_for(self, experts: Sequence[Expert]) -> Model:
        return grown(self.model, experts) if self.open_ended else self.model

    @property
    def wording(self) -> dict[str, tuple[str, str]]:
        """Each subject's title, and its meaning in an engineer's words."""
        main = self.model.main
        reworded = {"shape": _GAMMA_SHAPE} if main.name == "gamma" else {}
        if not main.has_clock:
            reworded["reliability"] = "the chance that it passes"
        elif main.paired:
            reworded["reliability"] = "the chance that both components survive a given time"
        return {name: (title, reworded.get(name, text)) for name, (title, text) in _MENU.items()}

    @property
    def menu(self) -> dict[str, tuple[str, str]]:
        """The subjects to offer."""
        main, names = self.model.main, set(subjects_of(self.model))
        if self.open_ended and not main.composite:
            names |= {*ACCELERATIONS, "lot-ratio"} if main.positive else {"lot-sd"}
        if "lot-ratio" in names:
            names.discard("lot-sd")
        if not any(each.role is Role.SLOPE for each in self.problem.free):
            names.discard("shape")
        return {name: words for name, words in self.wording.items() if name in names}
