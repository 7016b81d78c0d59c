"""The peers' side: what a competent user of each would write. Each case imports only what it needs."""

from itertools import count, pairwise, product

import numpy as np
from harness import columns, run

SAMPLING = {"draws": 1000, "chains": 4, "cores": 2, "progressbar": False, "random_seed": 1}


def posterior(path):
    import surpyval

    times, failed = columns(path)
    return lambda: np.ravel(surpyval.Weibull.fit_bayes(times, 1 - failed).cri(0.5))


def mle(path):
    import surpyval

    times, failed = columns(path)
    return lambda: np.ravel(surpyval.Weibull.fit(times, 1 - failed).sf(0.5))


def stress_strength(*paths):
    from reliability.Fitters import Fit_Weibull_2P
    from reliability.Other_functions import stress_strength as interference

    def work():
        strength, stress = (
            Fit_Weibull_2P(columns(path)[0], show_probability_plot=False, print_results=False).distribution
            for path in paths
        )
        return [1 - interference(stress, strength, show_plot=False, print_results=False, warn=False)]

    return work


def refit(path, sampler):
    import pymc as pm

    (times, failed), calls = columns(path), count(0)
    with pm.Model() as model:
        log_times = pm.Data("log_times", np.log(times))
        shape, log_scale = pm.LogNormal("shape", 0.7, 1.5), pm.Flat("log_scale")
        score = shape * (log_times - log_scale)
        pm.Potential("likelihood", (failed * (pm.math.log(shape) + score) - pm.math.exp(score)).sum())

    def work():
        unit = 1 + next(calls) / 10
        with model:
            pm.set_data({"log_times": np.log(times * unit)})
            draws = pm.sample(**SAMPLING, nuts_sampler=sampler).posterior
        return np.quantile(
            np.exp(-np.exp(draws["shape"] * (np.log(0.5 * unit) - draws["log_scale"]))), [0.025, 0.975]
        )

    return work


def pairs(path):
    import pymc as pm

    one, failed_1, two, failed_2 = columns(path)
    tied = failed_1 * failed_2 * (one == two)
    with pm.Model() as model:
        shape, rates = pm.LogNormal("shape", 0.7, 1.5), pm.Gamma("rates", 1, 0.1, shape=3)
        rows = tied * pm.math.log(rates[2]) - rates[2] * np.maximum(one, two) ** shape
        for i, (own, other, failed) in enumerate([(one, two, failed_1 - tied), (two, one, failed_2 - tied)]):
            rows += failed * pm.math.log(rates[i] + rates[2] * (own > other)) - rates[i] * own**shape
            rows += (failed + tied / 2) * (pm.math.log(shape) + (shape - 1) * np.log(own))
        pm.Potential("likelihood", rows.sum())

    def work():
        draws = pm.sample(**SAMPLING, nuts_sampler="nutpie", model=model).posterior
        return np.quantile(
            np.exp(-draws["rates"].values.sum(-1) * 0.5 ** draws["shape"].values), [0.025, 0.975]
        )

    return work


def risk():
    from scipy.special import comb, hyp2f1

    def row(s, k, ratio, rng):
        js = np.arange(s, k + 1)
        weights = (-1.0) ** (js - s) * comb(js - 1, s - 1) * comb(k, js)
        estimates = []
        for _ in range(5000):
            z = rng.exponential(size=5).sum() / rng.exponential(ratio, 5).sum()
            each = [hyp2f1(-4, 1, 5, j * z) if j * z <= 1 else 1 - hyp2f1(-4, 1, 5, 1 / (j * z)) for j in js]
            estimates.append((1 - np.prod(js / (js + 1 / z)), weights @ each))
        errors = np.array(estimates) - (1 - np.prod(js / (js + ratio)))
        return np.column_stack([errors.mean(axis=0), (errors**2).mean(axis=0)]).ravel()

    rng = np.random.default_rng(1)
    return lambda: np.concatenate(
        [row(s, k, ratio, rng) for s, k in ((1, 3), (2, 4)) for ratio in range(2, 7)]
    )


def accelerated(path, question, fitter):
    """SurPyval has two ways to write the Arrhenius model."""
    import surpyval

    times, failed, celsius = columns(path)

    kelvin, model = np.append(celsius, 90)[:, None] + 273.15, surpyval.WeibullAFT
    stress = 11604.5 * (1 / kelvin - 1 / 393.15)
    if fitter == "AcceleratedLife":
        stress, model = kelvin, surpyval.AcceleratedLife(surpyval.Weibull, surpyval.life_models.Exponential)

    def work():
        fit, in_use = model.fit_bayes(times, stress[:-1], 1 - failed), stress[-1:]
        return np.ravel(fit.quantile_cri(0.1, in_use) if question == "b10" else fit.cri(0.5, in_use))

    return work


def modes(path, question):
    from surpyval.univariate.competing_risks import ParametricCompetingRisks

    times, _, mode = columns(path, str)
    times, mode = times.astype(float), [str(each) or None for each in mode]

    def work():
        fit = ParametricCompetingRisks.fit_bayes(times, mode)
        interval = np.ravel(fit.cri(0.5, on="sf"))
        return np.append(interval, fit.sf(0.5)) if question == "mean" else interval

    return work


def diagram(path):
    import surpyval
    from repyability import NonRepairableRBD

    times, failed, part = columns(path)
    fitted = {int(n): surpyval.Weibull.fit(times[part == n], 1 - failed[part == n]) for n in set(part)}
    stages = [["in"], *([n, n + 1] for n in range(0, len(fitted), 2)), ["out"]]
    system = NonRepairableRBD([link for pair in pairwise(stages) for link in product(*pair)], fitted)
    return lambda: np.ravel(system.sf_uncertainty(0.3, n_draws=4_000, seed=1).interval(0.95))


run(globals())
