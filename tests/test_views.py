import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import withstand as ws
from withstand import plots
from withstand.data.columns import Origin
from withstand.figures import chance
from withstand.inference.fit import Fit
from withstand.inference.sampling import sample
from withstand.priors import Belief
from withstand.views.plots.positions import points


@pytest.fixture(scope="module")
def fits(pumps, cho):
    prior = ws.elicit(ws.Weibull(), [Belief("reliability", 0.9, 0.99, time=1000), Belief("shape", 1.5, 3)])
    loaded = ws.StressStrength(ws.MarshallOlkin(shape=2), ws.Normal(0.2, 0.1))
    each = {"life": (prior.model, pumps), "pairs": (ws.MarshallOlkin(shape=2), cho), "loaded": (loaded, cho)}
    return {name: ws.fit(*given, engine="exact", seed=1) for name, given in each.items()} | {"prior": prior}


@pytest.mark.parametrize(
    "draw",
    [
        lambda f, ax: plots.probability(f["life"], ax),
        lambda f, ax: plots.reliability(f["pairs"], ax, system="parallel"),
        lambda f, ax: plots.interference(f["loaded"], ax),
        lambda f, ax: plots.prior_posterior(f["life"], ax, time=1000),
        lambda f, ax: plots.estimates(ws.compare(ws.Exponential(), [8.2, 3.6], time=1, system="1-of-3"), ax),
        lambda f, ax: plots.pairs(f["pairs"], ax),
        lambda f, ax: plots.systems(f["life"], ax, time=1000),
        lambda f, ax: plots.prior(f["prior"], ax),
        lambda f, ax: plots.study(ws.study(ws.Exponential(), 4, reliability=[0.9, 0.99]), ax),
    ],
)
def test_each_plot_draws_on_given_axes_and_shows_nothing(draw, fits):
    ax = Figure().subplots()
    assert draw(fits, ax) is ax.figure
    assert ax.has_data()
    assert isinstance(draw(fits, None), Figure)
    assert not plt.get_fignums()


@pytest.mark.parametrize("plot", [plots.trace, plots.rank])
def test_sampler_plots(plot, fits):
    axes = Figure().subplots(2)
    assert plot(fits["life"], axes) is axes[0].figure
    assert all(len(ax.lines) >= 4 for ax in axes)
    assert not plt.get_fignums()


def test_plotting_positions_allow_for_censoring():
    fit = ws.fit(ws.Weibull(), ws.Sample([1, 2, 3, 4], [1, 0, 1, 1]), engine="exact", seed=1)
    [marks] = [line for line in plots.probability(fit).axes[0].lines if line.get_label() == "failures"]
    assert np.exp(-np.exp(marks.get_ydata())) == approx([0.875, 0.5625, 0.1875])


def test_a_probability_never_rounds_to_one():
    assert [chance(0.99998, digits=2), chance(1.0, 2e-23), chance(1.0, 0.0), chance(1e-23)] == [
        "0.999980",
        "1 - 2e-23",
        "1",
        "1e-23",
    ]


def test_results_convert_and_show_in_notebooks(fits):
    table = fits["life"].compare(time=[500, 1000])
    frame = table.to_pandas().set_index(["method", "time"])
    assert frame.loc[("mle", 500), "reliability"] == table["mle", 500].reliability
    assert set(fits["life"].summary().to_pandas()["name"]) == {"shape", "scale", "b10", "mean_life"}
    assert all(
        "<table>" in each._repr_html_()
        for each in (table, fits["life"], fits["prior"], ws.Weibull(), ws.plan(0.9))
    )


def legend(figure):
    return [text.get_text().replace("\n", " ") for text in figure.axes[0].get_legend().get_texts()]


def drawn(figure, start):
    [line] = [line for line in figure.axes[0].lines if line.get_label().startswith(start)]
    return line.get_xydata().T


def test_the_paper_has_a_percent_axis_the_parameters_and_b10(pumps):
    figure = plots.probability(ws.compare(ws.Weibull(shape=2, scale=5000), pumps))
    ax = figure.axes[0]
    shares = [float(text.get_text().removesuffix("%")) / 100 for text in ax.get_yticklabels()]
    assert 0.1 in shares
    assert stats.gumbel_l.cdf(ax.get_yticks()) == approx(shares)
    [time], [height] = drawn(figure, "B10 = 1,620")
    assert (time, stats.gumbel_l.cdf(height)) == approx((stats.weibull_min(2, scale=5000).ppf(0.1), 0.1))
    assert "Weibull: shape = 2, scale = 5000 (known)" in legend(figure)


def test_the_curve_passes_through_the_bound_of_the_answer():
    test = ws.Sample([400, 1000], [1, 0], [1, 58])
    table = ws.compare(ws.Weibull(), test, time=1000)
    figure = plots.reliability(table)
    assert np.interp(1000, *drawn(figure, "95% lower bound")) == approx(stats.beta.ppf(0.05, 58, 2))
    assert np.interp(1000, *drawn(figure, "Weibull: posterior mean")) == approx(table.answer.reliability)
    life, height = table.answer.b10_lower, stats.gumbel_l.ppf(0.1)
    assert np.interp(life, *drawn(plots.probability(table), "95% one-sided")) == approx(height, abs=1e-3)


def test_inspection_data_get_points():
    grouped = ws.Sample.inspected([0, 10, 20], [10, 20, None], count=[2, 3, 5])
    assert np.array([points(grouped).times, points(grouped).fractions]) == approx(
        np.array([[10, 20], [0.2, 0.5]])
    )
    # With one look at each unit, the estimate is the rising fit to the shares failed: 1/4, 3/4 and 1/4.
    once = ws.Sample.inspected([None, 1, None, 2, None, 3], [1, None, 2, None, 3, None], [1, 3, 3, 1, 1, 3])
    assert points(once).fractions == approx([0.25, 0.5, 0.5], abs=1e-5)


@pytest.mark.parametrize(
    "draw", [plots.probability, plots.reliability, lambda fit, ax: plots.prior_posterior(fit, ax, time=500)]
)
def test_two_fits_on_one_axes_differ_in_colour_and_name(draw, fits, pumps):
    ax = Figure().subplots()
    draw(fits["life"], ax)
    first = legend(ax.figure)
    draw(ws.bayes(ws.Weibull(), pumps), ax)
    handles, labels = ax.get_legend_handles_labels()
    colours = [
        str(handle.get_color() if handle in ax.lines else handle.get_facecolor())
        for handle, label in zip(handles, labels, strict=True)
        if label.startswith("Weibull") and label.endswith(("posterior", "median", "median)"))
    ]
    assert len(set(colours)) == 2
    assert len(set(labels)) == len(labels) == len(legend(ax.figure)) > len(first)
    ax.clear()
    assert legend(draw(fits["life"], ax)) == first


def test_a_second_family_is_drawn_on_the_paper_of_the_first(pumps):
    ax = Figure().subplots()
    plots.probability(ws.bayes(ws.Weibull(), pumps), ax)
    plots.probability(ws.compare(ws.Lognormal(mu=8, sigma=1), pumps), ax, label="supplier")
    times, heights = drawn(ax.figure, "supplier: sigma")
    assert stats.gumbel_l.cdf(heights) == approx(stats.norm.cdf(np.log(times) - 8))


@pytest.mark.parametrize(
    ("column", "unit", "label"),
    [
        ("distance", "km", "distance (km)"),
        ("strength", "s", "strength (s)"),
        ("load_kn", "kN", "load_kn"),
        ("Life (hrs)", "hours", "Life (hrs)"),
        ("hours", "hours", "hours"),
    ],
)
def test_an_axis_gives_the_unit_once_and_separates_thousands(column, unit, label):
    data = ws.Sample([12e3, 25e3, 41e3], origin=Origin(columns=(("time", column),), unit=unit))
    figure = plots.reliability(ws.bayes(ws.Exponential(), data))
    assert figure.axes[0].get_xlabel() == label
    assert "20,000" in [text.get_text() for text in figure.axes[0].get_xticklabels()]


@pytest.mark.parametrize("extreme", [-50.0, 800.0])
def test_one_extreme_draw_does_not_stretch_an_axis(extreme, fits):
    problem = fits["life"].problem
    sampled = sample(problem, 1, "exact")
    sampled.params["location"] = np.array(sampled.params["location"])
    sampled.params["location"][0, 0] = extreme
    fit, usual = Fit(problem, sampled), fits["life"]
    figure = plots.trace(fit)
    figure.savefig(io.BytesIO(), format="svg")
    assert np.ptp(figure.axes[1].get_ylim()) < 2 * np.ptp(plots.trace(usual).axes[1].get_ylim())
    spans = [np.ptp(plots.prior_posterior(each, time=1000).axes[0].get_xlim()) for each in (fit, usual)]
    assert spans[0] < 1.2 * spans[1]


def test_rounding_error_in_a_study_is_drawn_flat():
    designs = [ws.Design(20, failures=failures) for failures in (3, 5, 10)]
    result = ws.study(ws.Weibull(shape=2), designs, known=["shape"], reliability=0.95)
    low, high = plots.study(result, measure="coverage").axes[0].get_ylim()
    assert low < 0.93 < 0.97 < high
    unbiased = ws.study(ws.Exponential(), designs, reliability=0.95, methods=["umvue"])
    assert np.ptp(plots.study(unbiased, measure="bias").axes[0].get_ylim()) > 1e-3


def test_a_method_keeps_its_colour_in_a_study_where_another_lacks_the_measure():
    result = ws.study(
        ws.Exponential(), ws.Design(10, end_time=5), reliability=0.9, methods=["conservative", "mle"],
        replicates=20, seed=1,
    )  # fmt: skip
    bias, coverage = (
        {
            each.get_label(): each[0].get_color()
            for each in plots.study(result, measure=name).axes[0].containers
        }
        for name in ("bias", "coverage")
    )
    assert list(coverage) == ["conservative", "mle"]
    assert bias == {"mle": coverage["mle"]}
