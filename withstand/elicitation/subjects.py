"""What a model takes beliefs about, and the model that beliefs call for."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from withstand.data.words.units import temperature_unit
from withstand.elicitation.matching import conflict
from withstand.errors import WithstandError, listing, unknown_name
from withstand.models.accelerated import Accelerated
from withstand.models.conditions import Arrhenius, Group, Linear, Measured, Term
from withstand.models.families.gamma import Gamma
from withstand.models.families.marshall_olkin import MarshallOlkin
from withstand.models.families.normal import Normal
from withstand.models.families.pass_fail import PassFail
from withstand.models.families.weibull import Weibull
from withstand.models.life import LifeModel
from withstand.models.lots import Lots
from withstand.models.model import Model
from withstand.models.modes import CompetingModes
from withstand.models.parameters import MAIN, STRESS
from withstand.models.part import PartModel
from withstand.models.stress_strength import StressStrength
from withstand.models.units import UnitModel
from withstand.priors.beliefs import Belief, EarlierTest, Expert, Judgement, Stated, Worth
from withstand.priors.topics import LIVES, LOT_SPREADS, Conditions

_LEVEL_NAMES = ("scale", "rate", "mu", "mean")


def subject(belief: Judgement) -> str:
    kinds = {Worth: "worth", EarlierTest: "earlier-test", Stated: "parameter"}
    return belief.about if isinstance(belief, Belief) else kinds[type(belief)]


def mode_of(belief: Judgement) -> str | None:
    return belief.mode if isinstance(belief, Belief | Worth) else None


def is_check(belief: Judgement) -> bool:
    return isinstance(belief, Belief) and belief.check


def subjects_of(model: Model) -> list[str]:
    """What a belief about this model, or about one of its failure modes, can be about."""
    names = _of_the_main(model.main)
    if model.under_stress:
        stress = model.parts[STRESS]
        names += ["stress-reliability"] * all(isinstance(each, LifeModel) for each in model.parts.values())
        names += ["stress-mean", *["stress-sd"] * isinstance(stress, LifeModel | Gamma)]
    return [*names, "parameter"]


def _of_the_main(component: PartModel) -> list[str]:
    if not component.has_clock:
        return ["reliability"]
    if isinstance(component, CompetingModes):
        each = (_of_the_main(mode) for mode in (*component.by_mode.values(), component.life) if mode)
        return list(dict.fromkeys(name for names in each for name in names if name != "earlier-test"))
    core, terms = component.core, component.terms.values()
    names = ["reliability", "shape"] if core.slope_name == "shape" else ["reliability"]
    if core.paired:
        return [*names, "worth", *["together"] * core.as_pair().family.allows_ties]
    names += ["b-life", "mean-life", *["earlier-test"] * isinstance(core, LifeModel | Gamma), "worth"]
    if core.positive:
        names += ["activation-energy"] * any(isinstance(term, Arrhenius) for term in terms)
        names += ["acceleration-factor"] * any(isinstance(term, Measured) for term in terms)
    return names + ([] if component.lots is None else list(LOT_SPREADS[not core.positive :]))


def usual_model(experts: Sequence[Expert]) -> Model:
    return grown(usual_families(experts), experts)


def usual_families(experts: Sequence[Expert]) -> Model:
    beliefs = _beliefs(experts)
    subjects = {subject(belief) for belief in beliefs}
    if any(isinstance(belief, Belief) and belief.topic.is_pass_or_fail for belief in beliefs):
        return PassFail()
    paired = "together" in subjects or any(getattr(belief, "system", None) == "series" for belief in beliefs)
    strength = MarshallOlkin() if paired else Weibull()
    if "stress-reliability" in subjects:
        return StressStrength(strength, Weibull(), common_shape=True)
    return StressStrength(strength, Normal()) if subjects & {"stress-mean", "stress-sd"} else strength


def can_grow(model: Model) -> bool:
    """Whether conditions, lots or failure modes could be added to it."""
    core = model.main.core
    return (
        not model.under_stress and isinstance(core, UnitModel) and (core.takes_conditions or core.composite)
    )


def grown(model: Model, experts: Sequence[Expert]) -> Model:
    """The model with the conditions, lots and modes that the beliefs name. It serves for feedback alone."""
    if not model.has_lives or not isinstance(model, UnitModel):
        return model
    beliefs, life = _beliefs(experts), model
    if not life.composite and (terms := _terms(beliefs)):
        life = Accelerated(life, terms)
    if life.lots is None and any(subject(belief) in LOT_SPREADS for belief in beliefs):
        life = Lots(life)
    if any(map(mode_of, beliefs)) and not isinstance(life, CompetingModes):
        life = CompetingModes(life)
    return life


def _terms(beliefs: Sequence[Judgement]) -> dict[str, Term]:
    """A fit applies its own law. Until then a straight line does, since it takes any values."""
    named = {n: v for each in beliefs if isinstance(each, Belief | Worth) for n, v in each.topic.at}
    terms: dict[str, Term] = {name: Group() if isinstance(v, str) else Linear() for name, v in named.items()}
    if any(subject(belief) == "activation-energy" for belief in beliefs):
        numbers = [name for name, term in terms.items() if isinstance(term, Linear)]
        heat = next((name for name in numbers if "temp" in name.lower()), (*numbers, "temperature")[0])
        terms[heat] = Arrhenius(temperature_unit(heat) or "C")
    return terms


def framed(model: Model, experts: Sequence[Expert]) -> Model:
    """The model with each mode that is named, and with its life stated where the beliefs hold."""
    beliefs, main = _beliefs(experts), model.main
    if not isinstance(main, CompetingModes):
        main = _placed(main, beliefs)
        return model if main is model.main else model.with_part(MAIN, main)
    modes = dict(main.by_mode)
    for mode in filter(None, map(mode_of, beliefs)):
        if mode not in modes and main.life is None:
            raise unknown_name("failure mode", mode, modes)
        modes[mode] = modes.get(mode) or main.life  # type: ignore[assignment]
    placed = {
        mode: _placed(life, [each for each in beliefs if mode_of(each) == mode]).as_units()
        for mode, life in modes.items()
    }
    return model.with_part(MAIN, replace(main, modes=tuple(placed.items())))


def _placed(component: PartModel, beliefs: Iterable[Judgement]) -> PartModel:
    levels: dict[Conditions, Judgement] = {}
    for belief in beliefs:
        if subject(belief) in LIVES and not is_check(belief):
            levels.setdefault(getattr(belief, "at", ()), belief)
        elif isinstance(belief, Stated) and belief.parameter in _LEVEL_NAMES:
            levels.setdefault((), belief)
    if len(levels) > 1:
        raise conflict(
            list(levels.values()),
            "all beliefs about a life must hold at the same conditions. Give each the same ones, and state "
            "how life changes as an acceleration factor.",
        )
    for at, belief in levels.items():
        if strange := [name for name, _ in at if name not in component.terms]:
            raise conflict(
                [belief],
                f"life does not depend on {listing(strange)} in this model. Correct the name, or say how it "
                "does with --arrhenius, --eyring, --power, --linear or --group.",
            )
        try:
            component = _with_references(component, dict(at)) if at else component
        except WithstandError as error:
            raise conflict([belief], error.message) from None
    return component


def _with_references(component: PartModel, at: dict[str, float | str]) -> PartModel:
    if isinstance(component, Lots):
        return replace(component, life=_with_references(component.life, at).as_units())
    assert isinstance(component, Accelerated)

    def placed(name: str, term: Term) -> Term:
        value = at[name] if isinstance(term, Group) and not term.levels else term.checked(name, at[name])
        return replace(term, reference=value, reference_assumed=False)

    terms = ((name, placed(name, term) if name in at else term) for name, term in component.conditions)
    return replace(component, conditions=tuple(terms))


def _beliefs(experts: Sequence[Expert]) -> list[Judgement]:
    return [belief for expert in experts for belief in expert.beliefs]
