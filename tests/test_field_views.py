"""What the plots draw for late entry, more families, conditions, lots, modes and forecasts."""

import io

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats
from support import EXAMPLES
from test_report import Report

import withstand as ws
from withstand import plots
from withstand.errors import Unavailable
from withstand.estimators.posterior import Posterior
from withstand.models.problem import Problem

DATA = EXAMPLES / "data"
BOLTZMANN = 8.617333262e-5


def legend(figure):
    return [" ".join(text.get_text().split()) for text in figure.axes[0].get_legend().get_texts()]


def drawn(figure, start):
    """The one line with data whose label or id starts so."""
    lines = [line for line in figure.axes[0].lines if len(line.get_xdata())]
    [line] = [each for each in lines if (each.get_gid() or each.get_label()).startswith(start)]
    return line.get_xydata().T


def band(figure, label, x):
    [area] = [each for each in figure.axes[0].collections if each.get_label() == label]
    corners = area.get_paths()[0].vertices
    return sorted(set(corners[corners[:, 0] == x, 1]))


def hatched(figure):
    [patch] = [each for each in figure.axes[0].patches if "rests on the family" in each.get_label()]
    return patch.get_x() + patch.get_width()


def scale_at(celsius):
    return 1000 * np.exp(0.7 / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 423.15))


def heated(sample, **question):
    model = ws.Accelerated(ws.Weibull(2, 1000), heat=ws.Arrhenius("C", slope=0.7, reference=150))
    return ws.compare(model, sample, **question)


TWO_OVENS = ws.Sample(
    [900, 1500, 300, 400, 500], [1, 0, 1, 1, 1], conditions={"heat": [150, 150, 170, 170, 170]}
)


@pytest.fixture(scope="module")
def insulation():
    data = ws.read(DATA / "simulated_insulation.csv", conditions="temperature")
    return ws.bayes(ws.Accelerated(ws.Weibull(), temperature=ws.Arrhenius("C")), data)


@pytest.mark.parametrize(
    ("model", "law", "straight"),
    [
        (ws.Gamma(shape=3, scale=400), stats.gamma(3, scale=400), np.log),
        (ws.GumbelMin(mu=1500, sigma=400), stats.gumbel_l(1500, 400), np.asarray),
        (ws.GumbelMax(mu=900, sigma=400), stats.gumbel_r(900, 400), np.asarray),
        (ws.ThresholdWeibull(2, 900, 200), stats.weibull_min(2, 200, 900), None),
    ],
)
def test_each_family_reads_true_against_the_labels_of_its_paper(model, law, straight):
    figure = plots.probability(ws.compare(model, [400, 800, 1100, 1500, 2400]))
    ax, (times, heights) = figure.axes[0], drawn(figure, model.name.title())
    shares = np.array([float(text.get_text().removesuffix("%")) / 100 for text in ax.get_yticklabels()])
    on_line = (ax.get_yticks() > heights[0]) & (ax.get_yticks() < heights[-1])
    assert on_line.sum() >= 4
    assert np.interp(ax.get_yticks(), heights, times)[on_line] == approx(law.ppf(shares[on_line]), rel=1e-3)
    if straight:
        assert np.corrcoef(straight(times), heights)[0, 1] == approx(1, abs=1e-9)


def test_late_entrants_join_the_fitted_curve_and_the_unwatched_ages_are_marked():
    # At risk: two units at 20, three at 30 and two at 40.
    data = ws.Sample([20, 30, 40, 50], [1, 1, 1, 0], entry=[10, 10, 25, 25])
    table, before = ws.compare(ws.Weibull(2, 40), data), np.exp(-1 / 16)
    paper, curve = plots.probability(table), plots.reliability(table)
    assert stats.gumbel_l.sf(drawn(paper, "failures")[1]) == approx(before * np.array([3 / 4, 5 / 12, 1 / 4]))
    times, survival = drawn(curve, "Kaplan-Meier, joined")
    assert times == approx([10, 20, 30, 40, 50])
    assert survival == approx(before * np.array([1, 1 / 2, 1 / 3, 1 / 6, 1 / 6]))
    assert (hatched(paper), hatched(curve)) == approx((10, 10))

    older = plots.reliability(table, age=25)
    assert drawn(older, "Kaplan-Meier") == approx(np.array([[0, 5, 15, 25], [1, 2 / 3, 1 / 3, 1 / 3]]))
    further, survival = drawn(older, "Weibull")
    assert survival == approx(np.exp((25 / 40) ** 2 - ((25 + further) / 40) ** 2))
    assert not older.axes[0].patches


def test_kaplan_meier_stops_at_ages_that_no_one_watched():
    data = ws.Sample([5, 8, 30, 40], [1, 0, 1, 1], entry=[0, 0, 20, 20])
    table = ws.compare(ws.Weibull(2, 40), data)
    assert drawn(plots.reliability(table), "Kaplan-Meier")[0].max() == 8
    assert "2 failures not shown: too few units were under watch" in legend(plots.probability(table))


def test_each_condition_has_its_own_points_and_line():
    figure = plots.probability(heated(TWO_OVENS, at={"heat": 100}))
    assert stats.gumbel_l.cdf(drawn(figure, "points of 150")[1]) == approx([1 / 4])
    assert stats.gumbel_l.cdf(drawn(figure, "points of 170")[1]) == approx([1 / 6, 1 / 2, 5 / 6])
    for name, celsius in ("line of 150", 150), ("line of 170", 170), ("in use", 100):
        times, heights = drawn(figure, name)
        assert stats.gumbel_l.cdf(heights) == approx(stats.weibull_min(2, scale=scale_at(celsius)).cdf(times))


def test_kaplan_meier_is_only_from_units_at_the_conditions_asked_about():
    in_use = plots.reliability(heated(TWO_OVENS, at={"heat": 100}, time=5000))
    assert "no Kaplan-Meier: no unit was tested at these conditions" in legend(in_use)
    assert not [line for line in in_use.axes[0].lines if line.get_label().startswith("Kaplan")]
    tested = plots.reliability(heated(TWO_OVENS, at={"heat": 150}))
    assert drawn(tested, "Kaplan-Meier") == approx(np.array([[0, 900, 1500], [1, 0.5, 0.5]]))


def test_very_many_conditions_are_moved_to_use_and_say_so():
    heat, times = np.linspace(130, 170, 20), np.random.default_rng(1).uniform(200, 2000, 20)
    figure = plots.probability(heated(ws.Sample(times, conditions={"heat": heat}), at={"heat": 100}))
    moved, heights = drawn(figure, "failures, moved to these conditions")
    assert moved == approx(np.sort(times * scale_at(100) / scale_at(heat)))
    assert stats.gumbel_l.cdf(heights) == approx((np.arange(20) + 0.5) / 20)


def test_life_against_temperature_is_straight_on_an_axis_in_degrees():
    figure = plots.acceleration(heated(TWO_OVENS, at={"heat": 100}))
    ax, (celsius, b10) = figure.axes[0], drawn(figure, "B10 life")
    assert b10 == approx(stats.weibull_min(2, scale=scale_at(celsius)).ppf(0.1))
    assert drawn(figure, "median life")[1] == approx(stats.weibull_min(2, scale=scale_at(celsius)).median())
    on_page = ax.transData.transform(np.column_stack([celsius, b10]))
    assert np.corrcoef(on_page.T)[0, 1] == approx(-1, abs=1e-9)
    assert {"100", "150", "170"} <= {text.get_text() for text in ax.get_xticklabels()}
    assert drawn(figure, "had not failed") == approx(np.array([[150], [1500]]))


def test_another_condition_is_held_and_the_units_moved_to_it():
    terms = {"volts": ws.Power(slope=-2, reference=10), "load": ws.Linear(slope=-0.1, reference=0)}
    data = ws.Sample([100, 40], conditions={"volts": [10, 20], "load": [0, 5]})
    table = ws.compare(ws.Accelerated(ws.Weibull(2, 100), **terms), data, at={"volts": 5, "load": 0})
    assert (
        approx(np.array([[0, 100 * 4], [5, 40 * 16]]))
        == drawn(plots.acceleration(table, condition="load"), "failed").T
    )


def test_the_band_in_use_is_that_of_the_answer(insulation):
    figure = plots.probability(insulation, at={"temperature": 80}, level=0.8)
    times = drawn(figure, "in use")[0]
    time = times[np.searchsorted(times, 30_000)]
    answer = insulation.reliability(time, at={"temperature": 80})
    ends = stats.gumbel_l.sf(band(figure, "80% credible band", time))
    # A share of 0.1 in 1,500 draws has a standard error of 0.008.
    assert [answer.probability_above(each) for each in ends] == approx([0.1, 0.9], abs=0.03)


def test_a_curve_needs_the_conditions_of_use(insulation):
    with pytest.raises(Unavailable, match="Give temperature with"):
        plots.reliability(insulation)
    assert not [text for text in legend(plots.probability(insulation)) if "in use" in text]
    for plot, needs in (plots.groups, "groups"), (plots.lots, "lots"), (plots.modes, "failure modes"):
        with pytest.raises(ws.WithstandError, match=f"needs .* {needs}"):
            plot(insulation)


def test_groups_have_the_intervals_of_their_own_gamma_posteriors():
    times = np.random.default_rng(2).exponential([100] * 12 + [300] * 12)
    data = ws.Sample(times, conditions={"design": ["A"] * 12 + ["B"] * 12})
    figure = plots.groups(ws.bayes(ws.Accelerated(ws.Exponential(), design=ws.Group()), data), level=0.9)
    for name, own in ("A", times[:12]), ("B", times[12:]):
        ends = drawn(figure, f"90% credible interval of {name}")[0]
        rate = stats.gamma(12, scale=1 / own.sum())
        # The standard error is 0.005 with the 2,000 effective draws that the posterior guarantees.
        assert rate.sf(-np.log(0.9) / ends) == approx([0.05, 0.95], abs=0.015)


def test_each_mode_takes_the_others_as_suspensions():
    model = ws.CompetingModes(leak=ws.Weibull(0.8, 900), wear=ws.Weibull(4, 400))
    data = ws.Sample([100, 200, 300, 400], mode=["leak", "wear", "leak", "wear"])
    figure = plots.modes(ws.compare(model, data))
    assert stats.gumbel_l.sf(drawn(figure, "points of leak")[1]) == approx([7 / 8, 9 / 16])
    times, heights = drawn(figure, "line of wear")
    assert heights == approx(4 * np.log(times / 400))
    assert np.exp(drawn(figure, "all modes")[1]) == approx((times / 400) ** 4 + (times / 900) ** 0.8)
    unknown = plots.modes(ws.compare(model, ws.Sample([100, 200, 300], mode=["leak", "", "wear"])))
    assert any(text.startswith("no points: to tell modes apart") for text in legend(unknown))


class DrawnLots(Posterior):
    """Shape 3 and scale 100 in every draw, with lot i's effect normal about (i - 15) / 50."""

    def __init__(self):
        lots = np.repeat(np.arange(30), 2)
        super().__init__(Problem.of(ws.Lots(ws.Weibull()), ws.Sample(np.linspace(50, 150, 60), lot=lots)))

    def tables(self):
        return []

    @property
    def params(self):
        scores = stats.norm.ppf((np.arange(400) + 0.5) / 400)
        known = {"log_slope": np.log(3), "location": np.log(100), "log_lot_sd": np.log(0.3)}
        effects = {f"lot_effect_{i}": (i - 15) / 50 + 0.1 * scores for i in range(30)}
        return {k: np.full(400, v) for k, v in known.items()} | effects | {"new_lot_effect": 0.3 * scores}


def test_lots_are_told_apart_and_a_long_list_is_cut():
    figure, median_lot = plots.lots(DrawnLots(), level=0.8), stats.weibull_min(3, scale=100)
    scores, b10 = stats.norm.ppf([0.1, 0.9]), median_lot.ppf(0.1)
    assert drawn(figure, "80% credible interval of one new")[0] == approx(
        b10 * np.exp(0.3 * scores), rel=3e-3
    )
    assert drawn(figure, "80% credible interval of tested lot 0")[0] == approx(
        b10 * np.exp(0.1 * scores - 0.3), rel=3e-3
    )

    def failed(time):
        return integrate.quad(lambda z: median_lot.cdf(time * np.exp(-0.3 * z)) * stats.norm.pdf(z), -8, 8)[0]

    mixed = optimize.brentq(lambda time: failed(time) - 0.1, 20, 60)
    assert drawn(figure, "posterior median of a unit from an unknown lot")[0] == approx([mixed], rel=1e-4)
    names = [text.get_text() for text in figure.axes[0].get_yticklabels()]
    assert [*names[2:4], *names[-5:-3]] == ["tested lot 0", "tested lot 1", "(10 more)", "tested lot 26"]
    assert len(drawn(plots.probability(DrawnLots(), lot=3), "failures")[0]) == 2


def test_the_stress_meets_the_strength_at_the_conditions_of_use():
    strength = ws.Accelerated(ws.Normal(100, 8), heat=ws.Linear(slope=-0.2, reference=20))
    table = ws.compare(ws.StressStrength(strength, ws.Gamma(shape=25, scale=2)), at={"heat": 120})
    figure = plots.interference(table)
    for name, law in ("Normal: strength", stats.norm(80, 8)), ("stress", stats.gamma(25, scale=2)):
        loads, density = drawn(figure, name)
        assert density == approx(law.pdf(loads), abs=1e-4)


def test_rounded_pairs_on_one_spot_are_counted():
    pairs = ws.Pairs([1, 1, 1, 2, 2], [2, 2, 2, 2, 3], resolution=1, rounding="up")
    assert [(text.get_text(), *text.xy) for text in plots.pairs(pairs).axes[0].texts] == [("3", 1, 2)]


def test_a_forecast_follows_the_gamma_posterior_of_an_exponential():
    data = ws.Sample([50, 100], [1, 0], [10, 40])
    figure = plots.forecast(ws.bayes(ws.Exponential(), data).forecast(200))
    times, mean = drawn(figure, "Exponential: expected")
    # One draw's count has a standard deviation under 3.3, and the rougher points average 1,500 draws.
    assert mean == approx(40 * (1 - (4500 / (4500 + times)) ** 10), rel=0.03)
    plug_in = stats.binom(40, -np.expm1(-200 * 10 / 4500)).ppf([0.025, 0.975])
    assert drawn(figure, f"{plug_in[0]:.0f} to {plug_in[1]:.0f}: from the MLE")[1] == approx(plug_in)
    rates = stats.gamma(10, scale=1 / 4500).ppf((np.arange(2000) + 0.5) / 2000)
    at_most = stats.binom.cdf(np.arange(41)[:, None], 40, -np.expm1(-200 * rates)).mean(axis=1)
    assert band(figure, "95% predictive band", 200) == list(np.searchsorted(at_most, [0.025, 0.975]))


@pytest.mark.parametrize(
    ("words", "titles", "text"),
    [
        (
            "compare simulated_insulation.csv --arrhenius temperature:C --at temperature=80",
            ["Weibull probability plot", "Life against temperature"],
            "At each condition",
        ),
        ("compare simulated_seals.csv --group design", ["Groups", "Weibull probability plot"], "design = B"),
        ("compare bearing_testers.csv --lots lot", ["Lots", "Weibull probability plot"], "tested lot 10"),
        (
            "forecast simulated_fleet.csv --next 400",
            ["Failures ahead", "Weibull probability plot"],
            "will fail",
        ),
    ],
)
def test_the_report_has_the_plots_and_tables_of_its_model(words, titles, text, cli, tmp_path):
    command, name, options = words.split(maxsplit=2)
    assert cli(command, DATA / name, options, "--report out.html").status == 0
    found = Report(tmp_path / "out.html")
    assert found.titles == titles
    assert text in " ".join(found.sections.values())
    assert "not drawn" not in found.page


def test_names_from_a_file_stay_text(tmp_path):
    names = ["$x^$ <script>", "_wire"]
    data = ws.Sample([1, 2, 3, 4, 5, 7], mode=names * 3, lot=names * 3)
    table = ws.compare(ws.CompetingModes(ws.Exponential()), data)
    figure = plots.overview(table)
    assert [f"{name} alone (3 failures)" for name in names] == legend(figure)[:2]
    lots = plots.overview(ws.compare(ws.Lots(ws.Exponential(), lot_sd=0.3), data))
    for each in figure, lots:
        each.savefig(io.BytesIO(), format="png")
    ws.report(table, tmp_path / "out.html")
    assert "<script" not in Report(tmp_path / "out.html").page
