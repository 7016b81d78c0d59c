"""From options to data, models and requests."""

from argparse import Namespace

from withstand.cli.reading import assignments
from withstand.data.observations import Observations
from withstand.errors import WithstandError
from withstand.estimators.request import Request
from withstand.models.model import Component, Model
from withstand.models.parameters import STRESS, unqualified
from withstand.models.problem import Beliefs
from withstand.models.registry import build
from withstand.models.stress_strength import StressStrength


def number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise WithstandError(f"{flag}: {text!r} is not a number. Write it like 1250.5.") from None


def models(
    options: Namespace, shape: float | None, observed: Observations | None = None, loaded: bool = False
) -> list[Model]:
    """One model for each --model. A known value goes to those that have that parameter."""
    names = list(
        dict.fromkeys(
            options.model or ["marshall-olkin" if observed is not None and observed.paired else "weibull"]
        )
    )
    items = [item.removeprefix("strength.") for item in options.set] + (
        [] if shape is None else [f"shape={shape!r}"]
    )
    values = {
        name: number(f"--set {name}", text) for name, text in assignments("--set or --shape", items).items()
    }
    theirs = {unqualified(name)[1]: value for name, value in values.items() if unqualified(name)[0] == STRESS}
    own = {name: value for name, value in values.items() if unqualified(name)[0] != STRESS}
    loaded = loaded or options.stress_model or options.common_shape or bool(theirs)
    somewhere = {parameter for name in names for parameter in build(name, {}).stated()}
    built: list[Model] = []
    for name in names:
        irrelevant = somewhere - build(name, {}).stated().keys() | (
            {"shape"} if name == "exponential" and own.get("shape") == 1 else set()
        )
        model = build(name, {key: value for key, value in own.items() if key not in irrelevant})
        stress_name = options.stress_model or (name if not model.paired else "normal")
        built.append(_under_stress(model, build(stress_name, theirs), options) if loaded else model)
    return built


def _under_stress(strength: Component, stress: Component, options: Namespace) -> Model:
    if stress.paired:
        raise WithstandError(
            f"--stress-model {stress.name} is for pairs. A stress needs a model of one value."
        )
    return StressStrength(strength, stress.as_life(), options.common_shape)


def one_model(
    options: Namespace, shape: float | None, observed: Observations | None = None, loaded: bool = False
) -> Model:
    first, *others = models(options, shape, observed, loaded)
    if others:
        raise WithstandError(f"withstand {options.command} takes one --model.")
    return first


def prior(path: str | None) -> Beliefs | None:
    if path is None:
        return None
    from withstand.elicitation.elicited import read_prior

    return read_prior(path)


def request(options: Namespace) -> Request:
    return Request(
        options.time,
        options.system,
        options.level,
        options.bound,
        options.interval,
        options.target,
        options.b_life,
        options.positive_stress_only,
    )
