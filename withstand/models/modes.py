"""Units that can fail in several independent ways.

See Meeker and Escobar, "Statistical Methods for Reliability Data", chapter 15.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np

from withstand import limits
from withstand.data.circumstances import Circumstances
from withstand.data.columns import Origin
from withstand.data.labels import Labels, label_of
from withstand.data.observations import Observations
from withstand.data.sample import Sample
from withstand.errors import WithstandError, listing
from withstand.models.composite import Composite, checked_inner
from withstand.models.conditions import Term
from withstand.models.laws.series import FirstOf, scope_of
from withstand.models.likelihoods.censored import CensoredLikelihood
from withstand.models.likelihoods.modes import ModesLikelihood, for_one_mode
from withstand.models.model import FREE_THE_SHAPE, Assumption, Given, Reported
from withstand.models.parameters import MAIN, Parameter, Params, Role, local, qualified, within
from withstand.models.pilot import NO_DATA, Pilot
from withstand.models.units import UnitModel
from withstand.numerics.domains import Domain
from withstand.numerics.ops import Array, Ops
from withstand.systems.setting import Setting


@dataclass(frozen=True, repr=False, init=False)
class CompetingModes(Composite):
    """A unit fails by whichever of its independent modes comes first.

    Parameters
    ----------
    life
        The model for each mode in the data that has none of its own. It may be ``Accelerated``.
    modes
        A model for each named mode, by keyword or in a dict. Its parameters are ``mode.NAME.shape`` and so
        on.

    Examples
    --------
    >>> model = CompetingModes(wear=Weibull(3, 300), surge=Exponential(rate=0.002))
    >>> round(model.reliability(time=100), 4), round(model.reliability(time=100, without="surge"), 4)
    (0.789, 0.9636)
    """

    life: UnitModel | None
    modes: tuple[tuple[str, UnitModel], ...]

    slope_name = None

    def __init__(
        self,
        life: UnitModel | Mapping[str, UnitModel] | None = None,
        modes: Mapping[str, UnitModel] | Iterable[tuple[str, UnitModel]] = (),
        *,
        pool: Any = (),
        sources: tuple[str, ...] = (),
        constant_stress: float | None = None,
        **named: UnitModel,
    ) -> None:
        if isinstance(life, Mapping):
            modes, life = dict(life), None
        each = tuple((label_of(name), _checked(model)) for name, model in (dict(modes) | named).items())
        if life is None and not each:
            raise WithstandError(
                "CompetingModes needs a model for the modes, as in CompetingModes(Weibull())."
            )
        self.__dict__.update(
            life=None if life is None else _checked(life), modes=each, pool=pool, sources=sources,
            constant_stress=constant_stress,
        )  # fmt: skip
        self.__post_init__()

    @property
    def by_mode(self) -> Mapping[str, UnitModel]:
        return dict(self.modes)

    @property
    def _models(self) -> list[UnitModel]:
        return [model for _, model in self.modes] or [cast(UnitModel, self.life)]

    @property
    def name(self) -> str:  # type: ignore[override]
        return " and ".join(dict.fromkeys(each.name for each in self._models))

    @property
    def title(self) -> str:
        titles = dict.fromkeys(each.title.removesuffix(" model") for each in self._models)
        return f"{' and '.join(titles)} for each failure mode"

    @property
    def family(self) -> FirstOf:  # type: ignore[override]
        return FirstOf({mode: model.family for mode, model in self.modes or [("", self._models[0])]})

    @property
    def terms(self) -> Mapping[str, Term]:
        return {name: term for each in self._models for name, term in each.terms.items()}

    @property
    def homogeneous(self) -> bool:
        return not self.terms

    @property
    def known_slope(self) -> float | None:
        return None

    def _own(self, name: str) -> tuple[UnitModel, str]:
        """The mode's model, and what that calls a parameter."""
        for mode, model in sorted(self.modes, key=lambda each: -len(each[0])):
            if name.startswith(prefix := f"{scope_of(mode)}."):
                return model, name.removeprefix(prefix)
        return self._models[0], ""

    def _gathered(self, each: Callable[[str, UnitModel], Mapping[str, Any]]) -> dict[str, Any]:
        named = (within(scope_of(mode), each(scope_of(mode), model)) for mode, model in self.modes)
        return {name: value for own in named for name, value in own.items()}

    def stated(self) -> dict[str, Given]:
        return self._gathered(lambda scope, model: model.stated())

    def with_values(self, values: Mapping[str, Given]) -> Self:
        def changed(mode: str, model: UnitModel) -> UnitModel:
            own = local(dict(values), scope_of(mode))
            return model.with_values({name: value for name, value in own.items() if name in model.stated()})

        return replace(self, modes=tuple((mode, changed(mode, model)) for mode, model in self.modes))

    def without_priors(self) -> Self:
        return replace(super().without_priors(), life=self.life and self.life.without_priors())

    def blank(self) -> Self:
        return replace(super().blank(), modes=tuple((mode, model.blank()) for mode, model in self.modes))

    def assumptions(self) -> Iterator[Assumption]:
        for mode, model in self.modes:
            if relaxed := model.with_free_slope():
                name = qualified(scope_of(mode), str(relaxed.slope_name))
                modes = dict(self.modes) | {mode: relaxed.as_units()}
                yield Assumption(
                    f"known {name}", replace(self, modes=tuple(modes.items())), (name,), FREE_THE_SHAPE
                )

    def with_free_slope(self) -> None:
        return None

    def fitted_to(self, known: Circumstances, origin: Origin) -> Self:
        named = dict(self.modes)
        found = known.mode.names if known.mode else ()
        if self.life is None and (strange := [name for name in found if name not in named]):
            origin.fail(
                f"the mode {listing(strange)} has no model; those with one are {listing(named)}. Correct the "
                "name, or give it a model."
            )
        modes = {name: named.get(name) or cast(UnitModel, self.life) for name in (*found, *named)}
        if not modes:
            origin.fail(
                "no failure has a mode. Name their column with --failure-mode, give Sample a mode=, or fit "
                "one population."
            )
        if len(modes) > limits.MODES:
            origin.fail(
                f"there are {len(modes):,} failure modes, past the limit of {limits.MODES}. Merge those that "
                "are one mechanism."
            )
        return replace(
            self, life=None, modes=tuple((n, m.fitted_to(known, origin)) for n, m in modes.items())
        )

    def parameters(self, pilots: Mapping[str, Pilot] | None = None) -> list[Parameter]:
        pilot = (pilots or {}).get(MAIN, NO_DATA)
        if not self.modes:
            return self._models[0].parameters()
        return [
            replace(each, scope=scope_of(mode), text=each.text and f"mode {mode}: {each.text}")
            for mode, model in self.modes
            for each in model.parameters({MAIN: pilot.scopes.get(scope_of(mode), NO_DATA)})
        ]

    def slope_called(self, slope: Parameter) -> str:
        return qualified(slope.scope, str(self._own(f"{slope.scope}.")[0].slope_name))

    def law_from_new(self, setting: Setting) -> FirstOf:
        kept = {mode: model for mode, model in self.modes if mode not in setting.without}
        if not self.modes:
            raise WithstandError(
                "The modes are not known without data. Name each, as in CompetingModes(wear=...)."
            )
        if not kept:
            raise WithstandError("With every failure mode removed, nothing can fail. Keep one.")
        return FirstOf({mode: model.law_from_new(setting) for mode, model in kept.items()})

    def likelihood(self, data: Observations, part: str = MAIN) -> ModesLikelihood:
        sample = self.checked_sample(data)
        if sample.mode is None:
            sample.origin.fail(
                "the failures have no modes. Name their column with --failure-mode, or give Sample a mode=."
            )

        def builder(mode: str, model: UnitModel) -> Callable[[Sample], CensoredLikelihood]:
            def build(own: Sample) -> CensoredLikelihood:
                try:
                    return cast(CensoredLikelihood, model.likelihood(own, part))
                except WithstandError as error:
                    raise WithstandError(f"For the mode {mode}: {error.message}") from None

            return build

        likelihood = ModesLikelihood({mode: builder(mode, model) for mode, model in self.modes}, sample, part)
        if not likelihood.factorises and any(each.role is Role.THRESHOLD for each in self.parameters()):
            sample.origin.fail(
                "a mode with a threshold needs exact times and known modes. Use the two-parameter weibull "
                "model."
            )
        return likelihood

    def why_unsettled(self, data: Observations, unknown: Sequence[Parameter], posterior: bool) -> str | None:
        sample = data.as_sample()
        for mode, model in self.modes:
            own = [each for each in unknown if each.scope == scope_of(mode)]
            failed = np.asarray(sample.mode) == mode
            if not failed.any() and any(not each.prior.proper for each in own):
                return (
                    f"no unit is known to have failed by the mode {mode}. State that mode's prior, or leave "
                    "it out"
                )
            if reason := model.why_unsettled(for_one_mode(sample, failed), own, posterior):
                return f"for the mode {mode}, {reason.replace('slope.', f'{scope_of(mode)}.slope.')}"
        return None

    def unknowns(self, params: Params, ops: Ops) -> Reported:
        return self._gathered(lambda scope, model: model.unknowns(local(params, scope), ops))

    def other_forms(self, params: Params) -> dict[str, Array]:
        return self._gathered(lambda scope, model: model.other_forms(local(params, scope)))

    def domain_of(self, name: str) -> Domain:
        model, own = self._own(name)
        return model.domain_of(own)

    def is_in_units(self, name: str) -> bool:
        model, own = self._own(name)
        return bool(own) and model.is_in_units(own)

    def reading(self, name: str, lower: float | None, upper: float | None) -> str:
        model, own = self._own(name)
        return own and model.reading(own, lower, upper)

    def first_life(self) -> None:
        return None

    def draw_units(
        self, params: Params, known: Circumstances, entry: Array, rng: np.random.Generator
    ) -> tuple[Array, Labels | None]:
        each = [
            model.draw_units(local(params, scope_of(mode)), known, entry, rng)[0]
            for mode, model in self.modes
        ]
        lives, codes = self.family.first_of(each)
        return lives, Labels(codes, tuple(self.by_mode))


def _checked(model: object) -> UnitModel:
    inner = checked_inner("CompetingModes", model)
    if inner.lots is not None or isinstance(inner, CompetingModes):
        raise WithstandError(
            "Failure modes cannot be combined with lots, or with modes of their own. Fit the lots to all "
            "failures, or to one mode with the others as suspensions."
        )
    return inner
