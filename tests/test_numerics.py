"""The quick searches and interpolation: right where they answer, and silent where they do not apply."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

import withstand as ws
from withstand.models import interference
from withstand.numerics import newton
from withstand.numerics.integrate import log_integral
from withstand.numerics.ops import quiet
from withstand.numerics.roots import root
from withstand.numerics.smooth import interpolated_surface

PRECISION = np.array([[2.0, 0.6, -0.3], [0.6, 1.0, 0.2], [-0.3, 0.2, 0.8]])


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: np.exp(x) - 1e-30, np.log(1e-30)),
        (lambda x: (x - 0.3) ** 9, 0.3),
        (lambda x: np.cbrt(7.5 - x), 7.5),
        (lambda x: np.sign(x - 0.1), 0.1),
        (lambda x: special.log_ndtr(x) + 200, special.ndtri_exp(-200)),
        (lambda x: np.inf if x > 0.5 else x + 0.25, -0.25),
        (lambda x: x - 1, 1),
    ],
    ids=["far", "flat", "steep", "jump", "tail", "infinite", "at an end"],
)
def test_roots(function, expected):
    assert root(function, -1, 1) == approx(expected, abs=1e-11)


@pytest.mark.parametrize("function", [lambda x: 1 + x**2, lambda x: x if abs(x) > 0.5 else np.nan])
def test_no_root_is_made_up(function):
    with pytest.raises(ws.Unavailable):
        root(function, -1, 1)


def test_the_summit_of_a_skewed_peak():
    counts = np.array([1.0, 2.0, 0.5])
    mixing = np.linalg.cholesky(PRECISION)

    def poisson(points):
        return (counts * (points @ mixing) - np.exp(points @ mixing)).sum(axis=1)

    point, curvature = newton.summit(poisson, np.array([-1.5, 1.0, 0.5]), 1e-3)
    assert point @ mixing == approx(np.log(counts), abs=1e-6)
    assert curvature == approx(mixing * counts @ mixing.T, abs=1e-3)


@pytest.mark.parametrize(
    "surface",
    [lambda p: p[:, 0] ** 2 - p[:, 1] ** 2, lambda p: -np.exp(-p).sum(axis=1), lambda p: np.nan * p[:, 0]],
    ids=["saddle", "rising for ever", "undefined"],
)
def test_no_summit_is_made_up(surface):
    assert newton.summit(surface, np.array([0.1, 0.2]), 1e-3) is None


def within_the_ellipse(points):
    return 1.92 - np.vecdot(points @ PRECISION, points) / 2


def test_extremes_over_an_ellipse():
    weights, signs = np.array([0.5, -0.2, 0.3]), np.array([-1, 1])
    direction = np.linalg.solve(PRECISION, weights)
    reach = np.sqrt(2 * 1.92 * weights @ direction)
    starts = np.outer(signs, 2 * direction + 0.2)
    found = newton.extremes(lambda p: np.exp(p @ weights), signs, within_the_ellipse, starts, 1e-3)
    assert found == approx(np.exp(signs * reach), rel=1e-6)


def test_a_least_value_on_the_edge_is_not_taken_for_the_greatest():
    lengths, axes = np.linalg.eigh(PRECISION)
    nearest = axes[:, -1] * np.sqrt(2 * 1.92 / lengths[-1])
    found = newton.extremes(lambda p: np.vecdot(p, p), np.array([1]), within_the_ellipse, nearest[None], 1e-3)
    assert found is None


def test_only_a_smooth_surface_is_interpolated():
    x, y = np.random.default_rng(1).uniform(-1, 2, (2, 500))
    assert interpolated_surface(lambda a, b: np.exp(a - a * b / 3), x, y, 1e-6) == approx(
        np.exp(x - x * y / 3), abs=1e-6
    )
    assert interpolated_surface(lambda a, b: np.abs(a - b), x, y, 1e-4) is None


@pytest.mark.parametrize(
    ("strength", "stress", "laws"),
    [
        (ws.Weibull(), ws.Weibull(), (stats.gumbel_l, stats.gumbel_l)),
        (ws.Lognormal(), ws.Weibull(), (stats.norm, stats.gumbel_l)),
        (ws.Normal(), ws.GumbelMax(), (stats.norm, stats.gumbel_r)),
    ],
    ids=["weibull", "lognormal", "gumbel"],
)
def test_interference_at_many_draws_against_quadrature(strength, stress, laws, monkeypatch):
    integrated = []

    def counting(integrand, knots, tolerance):
        integrated.append(len(knots))
        return log_integral(integrand, knots, tolerance)

    monkeypatch.setattr(interference, "log_integral", counting)
    centres = {"location": 4.0, "log_slope": 0.3, "stress.location": 1.0, "stress.log_slope": 0.5}
    rng, model = np.random.default_rng(1), ws.StressStrength(strength, stress)
    draws = {name: rng.normal(centre, 0.1, 2000) for name, centre in centres.items()}
    found = quiet(model.log_odds)(draws, model.mission(None, "2-of-3"))
    assert 0 < sum(integrated) < 2000
    for index in (found.argmin(), 0, found.argmax()):
        own, load = (
            law(draws[f"{part}location"][index], np.exp(-draws[f"{part}log_slope"][index]))
            for law, part in zip(laws, ("", "stress."), strict=True)
        )
        failure = integrate.quad(
            lambda y, own=own, load=load: load.pdf(y) * stats.binom.cdf(1, 3, own.sf(y)),
            -5, 20, points=[1, 3], epsabs=0,
        )[0]  # fmt: skip
        assert found[index] == approx(-special.logit(failure), abs=1e-4)
