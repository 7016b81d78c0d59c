"""Prior distributions. Arguments are named as in PyMC."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np
from scipy import special

from withstand import validate
from withstand.errors import Unavailable, WithstandError
from withstand.numerics.domains import POSITIVE, REAL, UNIT, Domain
from withstand.numerics.ops import NUMPY, Ops, Value
from withstand.records import Record

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_LEAST_MASS = 1e-6


@dataclass(frozen=True)
class Prior(ABC):
    """A distribution for one parameter."""

    in_pymc: ClassVar[bool] = True
    """Whether PyMC has a distribution of the same name and arguments."""

    def __post_init__(self) -> None:
        for name, value in self.arguments().items():
            check = validate.finite if name in ("mu", "lower", "upper", "power") else validate.positive
            object.__setattr__(self, name, check(f"The {name} of a {type(self).__name__} prior", value))

    def __str__(self) -> str:
        shown = (f"{k}={v:.6g}" if isinstance(v, float) else str(v) for k, v in self.arguments().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def arguments(self) -> Record:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def support(self) -> Domain:
        return POSITIVE

    @property
    def proper(self) -> bool:
        return True

    @property
    def as_gamma(self) -> tuple[float, float] | None:
        """(alpha, beta), if this is a gamma density and so conjugate for a rate."""
        return None

    @property
    def pieces(self) -> "tuple[Prior, ...]":
        """Its stretches between gaps and deep valleys, each as a prior of its own."""
        return (self,)

    @property
    def smooth(self) -> bool:
        """Whether quadrature on a fixed grid resolves it."""
        return True

    @abstractmethod
    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        """The log density inside the support."""

    @abstractmethod
    def cdf(self, x: Value) -> Value: ...

    @abstractmethod
    def quantile(self, p: Value) -> Value: ...


@dataclass(frozen=True)
class GammaKernel(Prior):
    @property
    @abstractmethod
    def as_gamma(self) -> tuple[float, float]: ...

    @property
    def log_constant(self) -> float:
        alpha, beta = self.as_gamma
        return alpha * math.log(beta) - math.lgamma(alpha) if self.proper else 0.0

    @property
    def proper(self) -> bool:
        return self.as_gamma[1] > 0

    def log_density_of_log(self, log_x: Value, ops: Ops = NUMPY) -> Value:
        alpha, beta = self.as_gamma
        return self.log_constant + alpha * log_x - (ops.exp(log_x + math.log(beta)) if beta else 0.0)

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        return self.log_density_of_log(ops.log(x), ops) - ops.log(x)

    def cdf(self, x: Value) -> Value:
        alpha, beta = self._proper_gamma()
        return special.gammainc(alpha, beta * np.maximum(x, 0))

    def quantile(self, p: Value) -> Value:
        alpha, beta = self._proper_gamma()
        return special.gammaincinv(alpha, p) / beta

    def _proper_gamma(self) -> tuple[float, float]:
        if not self.proper:
            raise Unavailable(
                f"the prior {self} is improper, so it has no quantiles and cannot be drawn from"
            )
        return self.as_gamma


@dataclass(frozen=True)
class Gamma(GammaKernel):
    """Density proportional to x^(alpha - 1) exp(-beta x); ``beta=0`` is improper.

    On a rate it is worth ``alpha`` failures in an exposure of ``beta``.

    Examples
    --------
    >>> posterior = bayes(Exponential(rate=priors.Gamma(2, 20)), [8, 4, 18])
    >>> round(posterior.parameter("rate").value, 4)  # the median of Gamma(2 + 3, 20 + 30)
    0.0934
    """

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        if self.beta == 0 and validate.finite("The alpha of a Gamma prior", self.alpha) >= 0:
            self.__dict__.update(alpha=float(self.alpha), beta=0.0)
        else:
            super().__post_init__()

    @property
    def as_gamma(self) -> tuple[float, float]:
        return self.alpha, self.beta


@dataclass(frozen=True)
class Exponential(GammaKernel):
    """Density lam exp(-lam x).

    Examples
    --------
    >>> model = Exponential(rate=priors.Exponential(1000))
    """

    lam: float

    @property
    def as_gamma(self) -> tuple[float, float]:
        return 1.0, self.lam


@dataclass(frozen=True)
class Vague(GammaKernel):
    """The improper density 1/x^power of Yum, Kim, Cho and Park: Gamma(1 - power, 0).

    Examples
    --------
    >>> model = Exponential(rate=priors.Vague(2))
    """

    power: float = 1.0

    @property
    def as_gamma(self) -> tuple[float, float]:
        return 1 - self.power, 0.0


@dataclass(frozen=True)
class InverseGamma(Prior):
    """1/x is Gamma(alpha, beta).

    Examples
    --------
    >>> model = Normal(sd=priors.InverseGamma(3, 10))
    """

    alpha: float
    beta: float

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        return Gamma(self.alpha, self.beta).log_density_of_log(-ops.log(x), ops) - ops.log(x)

    def cdf(self, x: Value) -> Value:
        return special.gammaincc(self.alpha, np.divide(self.beta, np.maximum(x, 1e-300)))

    def quantile(self, p: Value) -> Value:
        return self.beta / special.gammainccinv(self.alpha, p)


@dataclass(frozen=True)
class Normal(Prior):
    """Mean ``mu`` and standard deviation ``sigma``. On a positive parameter it is cut at 0.

    Examples
    --------
    >>> model = Normal(mean=priors.Normal(50, 5))
    """

    mu: float
    sigma: float

    @property
    def support(self) -> Domain:
        return REAL

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        return -0.5 * ((x - self.mu) / self.sigma) ** 2 - math.log(self.sigma) - _LOG_ROOT_TWO_PI

    def cdf(self, x: Value) -> Value:
        return special.ndtr((x - self.mu) / self.sigma)

    def quantile(self, p: Value) -> Value:
        return self.mu + self.sigma * special.ndtri(p)


@dataclass(frozen=True)
class LogNormal(Prior):
    """log x is Normal(mu, sigma).

    Examples
    --------
    >>> model = Weibull(shape=priors.LogNormal(0.7, 0.3))
    """

    mu: float
    sigma: float

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        return Normal(self.mu, self.sigma).log_density(ops.log(x)) - ops.log(x)

    def cdf(self, x: Value) -> Value:
        return Normal(self.mu, self.sigma).cdf(POSITIVE.to_unbounded(x))

    def quantile(self, p: Value) -> Value:
        return np.exp(Normal(self.mu, self.sigma).quantile(p))


@dataclass(frozen=True)
class HalfNormal(Prior):
    """The size of a Normal(0, sigma) variable.

    Examples
    --------
    >>> model = Lots(Weibull(), lot_sd=priors.HalfNormal(0.3))
    """

    sigma: float

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        return math.log(2) + Normal(0, self.sigma).log_density(x)

    def cdf(self, x: Value) -> Value:
        return special.erf(np.maximum(x, 0) / (self.sigma * math.sqrt(2)))

    def quantile(self, p: Value) -> Value:
        return self.sigma * math.sqrt(2) * special.erfinv(p)


@dataclass(frozen=True)
class StudentT(Prior):
    """Student's t with ``nu`` degrees of freedom; ``nu=1`` is the Cauchy distribution.

    Examples
    --------
    >>> model = Normal(mean=priors.StudentT(4, 50, 5))
    """

    nu: float
    mu: float = 0.0
    sigma: float = 1.0

    @property
    def support(self) -> Domain:
        return REAL

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        constant = float(special.betaln(0.5, self.nu / 2)) + math.log(self.sigma * math.sqrt(self.nu))
        return -(self.nu + 1) / 2 * ops.log(1 + ((x - self.mu) / self.sigma) ** 2 / self.nu) - constant

    def cdf(self, x: Value) -> Value:
        return special.stdtr(self.nu, (x - self.mu) / self.sigma)

    def quantile(self, p: Value) -> Value:
        return self.mu + self.sigma * special.stdtrit(self.nu, p)


@dataclass(frozen=True)
class Uniform(Prior):
    """Even between ``lower`` and ``upper``. No data can move the parameter outside.

    Examples
    --------
    >>> model = Weibull(shape=priors.Uniform(1, 4))
    """

    lower: float
    upper: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lower >= self.upper:
            raise WithstandError(f"{self} is empty. Give the lower end first.")

    @property
    def support(self) -> Domain:
        return Domain(self.lower, self.upper)

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        return 0.0 * x - math.log(self.upper - self.lower)

    def cdf(self, x: Value) -> Value:
        return np.clip((x - self.lower) / (self.upper - self.lower), 0, 1)

    def quantile(self, p: Value) -> Value:
        return self.lower + p * (self.upper - self.lower)


@dataclass(frozen=True)
class Beta(Prior):
    """Density proportional to x^(alpha - 1) (1 - x)^(beta - 1).

    Examples
    --------
    >>> model = PassFail(priors.Beta(19, 1))
    """

    alpha: float
    beta: float

    @property
    def support(self) -> Domain:
        return UNIT

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        kernel = (self.alpha - 1) * ops.log(x) + (self.beta - 1) * ops.log(ops.maximum(1 - x, 1e-17))
        return kernel - float(special.betaln(self.alpha, self.beta))

    def cdf(self, x: Value) -> Value:
        return special.betainc(self.alpha, self.beta, np.clip(x, 0, 1))

    def quantile(self, p: Value) -> Value:
        return special.betaincinv(self.alpha, self.beta, p)


@dataclass(frozen=True)
class Truncated(Prior):
    """A proper prior, cut to lie between ``lower`` and ``upper``.

    Examples
    --------
    >>> model = Weibull(shape=priors.Truncated(priors.LogNormal(0.7, 0.5), lower=1))
    """

    prior: Prior
    lower: float = -math.inf
    upper: float = math.inf
    in_pymc = False

    def __post_init__(self) -> None:
        if not isinstance(self.prior, Prior):
            raise WithstandError(
                f"Truncated takes one of withstand.priors' distributions, not {self.prior!r}."
            )
        support, asked = self.prior.support, f"between {self.lower:g} and {self.upper:g}"
        self.__dict__.update(
            lower=float(max(self.lower, support.lower)), upper=float(min(self.upper, support.upper))
        )
        if not self._ends[1] - self._ends[0] > _LEAST_MASS:
            raise WithstandError(
                f"The prior {self.prior} has next to no mass {asked}, where the parameter must lie. "
                "Check its arguments."
            )

    @property
    def _ends(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return float(self.prior.cdf(self.lower)), float(self.prior.cdf(self.upper))

    @property
    def support(self) -> Domain:
        return Domain(self.lower, self.upper)

    @property
    def pieces(self) -> tuple[Prior, ...]:
        if len(whole := self.prior.pieces) == 1:
            return (self,)
        with np.errstate(all="ignore"):
            inside = [each for each in whole if each.cdf(self.upper) - each.cdf(self.lower) > _LEAST_MASS]
        return tuple(Truncated(each, self.lower, self.upper) for each in inside)

    @property
    def smooth(self) -> bool:
        return self.prior.smooth

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        return self.prior.log_density(x, ops) - math.log(self._ends[1] - self._ends[0])

    def cdf(self, x: Value) -> Value:
        low, high = self._ends
        return np.clip((self.prior.cdf(x) - low) / (high - low), 0, 1)

    def quantile(self, p: Value) -> Value:
        low, high = self._ends
        return self.prior.quantile(low + p * (high - low))


@dataclass(frozen=True)
class Flat(Prior):
    """Improper, and even over the whole line."""

    @property
    def support(self) -> Domain:
        return REAL

    @property
    def proper(self) -> bool:
        return False

    def log_density(self, x: Value, ops: Ops = NUMPY) -> Value:
        return 0.0 * x

    def cdf(self, x: Value) -> Value:
        raise Unavailable("the default prior is improper, so it has no quantiles and cannot be drawn from")

    def quantile(self, p: Value) -> Value:
        return self.cdf(p)
