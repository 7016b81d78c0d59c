import base64
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from support import EXAMPLES

import withstand as ws
from withstand import plots
from withstand.figures import chance
from withstand.priors import Belief

HOSTILE = "<script>alert(1)</script> [red] $x^$ 수명"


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
    [points] = [line for line in plots.probability(fit).axes[0].lines if line.get_label() == "failures"]
    assert np.exp(-np.exp(points.get_ydata())) == approx([0.875, 0.5625, 0.1875])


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
    assert set(fits["life"].summary().to_pandas()["name"]) == {"shape", "scale"}
    assert all(
        "<table>" in each._repr_html_()
        for each in (table, fits["life"], fits["prior"], ws.Weibull(), ws.plan(0.9))
    )


def test_users_text_stays_text_in_the_report(cli, write, tmp_path):
    data = write(f"{HOSTILE},failed\n100,1\n200,1\n300,0", "<b>life.csv")
    cli("elicit --reliability 0.5:0.99 --time 100 --out prior.toml --expert <i>Design --why <script>why")
    assert (
        cli(
            "compare", data, "--columns 1 --time 900 --target 0.99 --prior prior.toml --report out.html"
        ).status
        == 0
    )
    page = (tmp_path / "out.html").read_text()
    assert not re.search("<script|<b>|<i>|https?://", page)
    order = [
        "The reliability of one unit at time 900",
        "requirement of 0.99",
        "Failed checks",
        "<img",
        "&lt;i&gt;Design",
        "withstand compare",
    ]
    assert [page.index(text) for text in order] == sorted(page.index(text) for text in order)
    images = "".join(base64.b64decode(each).decode() for each in re.findall(r"base64,([^\"]+)", page))
    assert "&lt;script&gt;alert(1)&lt;/script&gt; [red] $x^$ 수명" in images


@pytest.mark.parametrize(
    ("words", "figures"),
    [
        ("simulated_pumps.csv --time 10 --system 1-of-2", 7),
        ("simulated_strengths.csv --stress {}/simulated_loads.csv --common-shape", 8),
        ("cho_pairs.csv --shape 2 --time 0.3 --system series", 6),
    ],
)
def test_reports_open_offline_in_a_browser(words, figures, page, cli, tmp_path):
    (tmp_path / "data").symlink_to(EXAMPLES / "data")
    assert cli(f"fit data/{words.format('data')} --seed 1 --report out.html").status == 0
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "out.html").as_uri())
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == figures
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert re.match(
        r"The reliability of .* is (0\.\d+|1 - ).* at least", page.locator(".answer").inner_text()
    )
    assert all(url.startswith(("file:", "data:")) for url in requests)
