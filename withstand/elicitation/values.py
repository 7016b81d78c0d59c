"""The quantity that a belief is about, in draws of a model's parameters."""

from collections.abc import Callable, Sequence

import numpy as np

from withstand.elicitation import field
from withstand.errors import Unavailable
from withstand.estimators.experts import stated_draws
from withstand.models.families.gamma import Gamma
from withstand.models.laws.series import scope_of
from withstand.models.life import LifeModel
from withstand.models.lots import Lots
from withstand.models.model import Model
from withstand.models.parameters import STRESS, Params, local
from withstand.models.problem import Problem
from withstand.models.units import life_of
from withstand.numerics.ops import Array, Value, quiet
from withstand.priors.topics import Topic
from withstand.systems.setting import Setting

_PROBES = 8


@quiet
def values_of(model: Model, topic: Topic, params: Params) -> Value:
    """On the topic's unbounded axis. A life is the median lot's, as in a belief."""
    component, line = model.main, topic.domain.to_unbounded
    if topic.mode is not None:
        component, params = component.by_mode[topic.mode], local(params, scope_of(topic.mode))
    if isinstance(component, Lots):
        component = component.life
    at = {name: term.reference for name, term in component.terms.items()} | dict(topic.at)
    if not (topic.at or component.by_mode) and topic.about in ("reliability", "b-life", "mean-life"):
        component, at = component.core, {}
    at = {name: value for name, value in at.items() if value is not None}
    match topic.about:
        case "reliability":
            return component.log_odds(params, component.mission(topic.time, topic.system, at=at))
        case "b-life" | "mean-life":
            law = component.as_units().law(Setting.of(at=at))
            life = life_of(law, params, topic.percent if topic.about == "b-life" else None)
            return line(law.support.from_unbounded(life))
        case "stress-reliability":
            return model.log_odds(params, model.mission(None, topic.system))
        case "shape":
            return params["log_slope"]
        case "together":
            return component.as_pair().family.log_odds_together(params)
        case "activation-energy" | "acceleration-factor":
            slope, offset, gain = field.slope_meant(component, topic)
            return (
                line(params[slope]) if topic.about == "activation-energy" else offset + gain * params[slope]
            )
        case "lot-sd":
            return params["log_lot_sd"]
        case "lot-ratio":
            return line(np.exp(field.LOT_RANGE * np.exp(params["log_lot_sd"])))
    return _of_the_stress(model, topic, local(params, STRESS))


def _of_the_stress(model: Model, topic: Topic, params: Params) -> Value:
    stress = model.parts[STRESS].as_units()
    mean = stress.family.mean(params)
    if topic.about == "stress-mean":
        return stress.family.support.from_unbounded(mean)
    if isinstance(stress, Gamma):
        return mean - params["log_slope"] / 2
    assert isinstance(stress, LifeModel)
    if stress.positive:
        return mean + log_variation(stress, params["log_slope"])
    return np.log(stress.family.standard.sd) - params["log_slope"]


def log_variation(stress: LifeModel, log_slope: Value) -> Value:
    """The log of a positive stress's standard deviation over its mean."""
    slope = np.exp(log_slope)
    mean, square = (stress.family.standard.log_mean_exp(each) for each in (slope, slope / 2))
    return np.where(np.isinf(square), np.inf, 0.5 * np.log(np.expm1(square - 2 * mean)))


@quiet
def prior_values(model: Model, topic: Topic, size: int) -> Array:
    """Sorted draws from one expert's prior. Raises ``Unavailable`` if that leaves the quantity open."""
    expert = Problem.of(model)

    def drawn(count: int, stand_in: float) -> Array:
        params = stated_draws(expert, count, np.random.default_rng(0), stand_in)
        return np.broadcast_to(values_of(model, topic, params), count)

    if not np.allclose(drawn(_PROBES, 0.0), drawn(_PROBES, 0.5), rtol=1e-4, atol=1e-4):
        raise Unavailable(f"the beliefs do not settle the {topic}")
    values = np.sort(drawn(size, 0.0))
    return np.asarray(values[~np.isnan(values)])


def share_below(lines: Array, topic: Topic) -> Callable[[float], Value]:
    """The distribution function of sorted values on the topic's unbounded axis."""
    finite, shares = np.clip(lines, -1e300, 1e300), (np.arange(len(lines)) + 0.5) / len(lines)
    return lambda value: np.interp(topic.domain.to_unbounded(value), finite, shares, left=0, right=1)


def members(model: Model) -> Sequence[tuple[float, Model]]:
    """Each expert's weight and model."""
    return model.pool or [(1.0, model)]
