import base64
import html
import re
from datetime import date

import pytest
from support import EXAMPLES

import withstand as ws
from withstand import plots

HOSTILE = "<script>alert(1)</script> [red] $x^$ 수명"
PUMPS = EXAMPLES / "data/simulated_pumps.csv"
ONE_FAILURE = "hours,status,count\n400,F,1\n1000,S,58"
NO_FAILURES = "hours,status,count\n1000,S,59"
PAPER, CURVE, TRACE = "Weibull probability plot", "Reliability against time", "Trace of the chains"


class Report:
    def __init__(self, path):
        self.page = path.read_text(encoding="utf-8")
        images = re.findall(r'<img alt="([^"]+)" src="[^,]+,([^"]+)', self.page)
        self.titles = [title for title, _ in images]
        self.images = {title: base64.b64decode(svg).decode() for title, svg in images}
        self.sections = {
            name: html.unescape(re.sub(r"<[^>]+>|\s+", " ", body))
            for name, body in re.findall(r'<section id="(\w+)">(.*?)</section>', self.page, re.DOTALL)
        }


@pytest.fixture
def report(cli, tmp_path):
    def run(*words):
        outcome = cli(*words, "--report out.html")
        assert outcome.status == 0, outcome.err
        found = Report(tmp_path / "out.html")
        assert "plotting failed" not in found.page
        return found

    return run


def test_the_order_and_one_bound_throughout_on_sampling(report, write):
    before = date.today().isoformat()
    found = report("fit", write(ONE_FAILURE), "--time 1000 --seed 3 --target 0.95")
    assert list(found.sections) == ["verdict", "data", "model", "comparison", "priors", "record", "chains"]
    assert found.titles == [PAPER, CURVE, TRACE]
    assert all(
        text in found.sections["verdict"] for text in ("Not demonstrated", "Caution", "mean", "median")
    )
    places = found.sections["verdict"], found.sections["comparison"], found.images[CURVE]
    assert all("at least 0.922" in place for place in places)
    assert re.search("<time>(.*)</time>", found.page)[1] in (before, date.today().isoformat())
    assert f"Withstand {ws.__version__}" in found.page


@pytest.mark.parametrize(
    ("data", "words", "titles"),
    [
        (PUMPS, "", [PAPER]),
        (PUMPS, "--shape 2 --time 500 --time 900 --system 2-of-3", [PAPER, CURVE, "Other s-of-k systems"]),
        (NO_FAILURES, "--time 1000", [CURVE]),
        (NO_FAILURES, "--shape 2", [PAPER]),
        (None, "--set shape=2 --set scale=1000 --time 300", [CURVE]),
        ("start,end,count\n0,5,3\n5,9,5\n9,,40", "--model exponential", ["Exponential probability plot"]),
    ],
)
def test_only_the_plots_asked_for(data, words, titles, report, write):
    source = write(data) if isinstance(data, str) else data or ""
    assert report("compare", source, words).titles == titles


def test_each_family_has_its_plot_and_its_own_bound(pumps, tmp_path):
    models = ws.Weibull(), ws.Lognormal()
    ranking = ws.rank([ws.fit(model, pumps, engine="exact", seed=1, draws=200) for model in models])
    ws.report(ranking, tmp_path / "out.html", time=1000)
    found = Report(tmp_path / "out.html")
    assert sorted(found.titles) == ["Lognormal probability plot", CURVE, PAPER]
    for model in models:
        bound = re.search(r"at least (0\.\d+)", ws.compare(model, pumps, time=1000).answer.text)[1]
        assert re.search(rf"{model.name} +0\.\d+ +{bound} ", found.sections["model"])


def test_pairs_go_by_their_column_names(report, write):
    data = write("pump,motor\n1,2\n3,3\n4,2.5\n2,5\n6,1.5")
    found = report(
        "compare", data, "--columns pump,motor --model marshall-olkin --shape 1 --time 1 --system parallel"
    )
    assert "pump and motor in parallel" in found.sections["verdict"]
    assert "pump and motor in parallel" in found.images[CURVE]
    assert all(f">{name}<" in found.images["The pairs"] for name in ("pump", "motor"))


def test_a_plot_that_fails_does_not_cost_the_report(pumps, tmp_path, monkeypatch):
    def overflow(*arguments, **options):
        raise OverflowError("too far")

    monkeypatch.setattr(plots, "probability", overflow)
    table = ws.compare(ws.Exponential(), pumps, time=100)
    ws.report(table, tmp_path / "out.html")
    found = Report(tmp_path / "out.html")
    assert "not drawn: plotting failed (OverflowError: too far)" in found.sections["model"]
    assert found.titles == [CURVE]
    with pytest.raises(ws.WithstandError, match="already holds its question"):
        ws.report(table, tmp_path / "out.html", time=5)


def test_users_text_stays_text(cli, report, write):
    data = write(f"{HOSTILE},failed\n100,1\n200,1\n300,0", "<b>life.csv")
    cli("elicit --reliability 0.5:0.99 --time 100 --out prior.toml --expert <i>Design --why <script>why")
    found = report("compare", data, "--columns 1 --time 900 --target 0.99 --prior prior.toml")
    assert not re.search("<script|<b>|<i>|https?://", found.page)
    assert "FAILED" in found.sections["verdict"]
    assert "<i>Design" in found.sections["priors"]
    assert found.titles == [PAPER, CURVE, "Prior and posterior"]
    assert html.escape(HOSTILE) in found.images[PAPER]


@pytest.mark.parametrize(
    ("words", "figures"),
    [
        ("simulated_pumps.csv --time 10 --time 1000 --system 1-of-2", 4),
        ("simulated_strengths.csv --stress data/simulated_loads.csv --common-shape", 4),
        ("cho_pairs.csv --shape 2 --time 0.3 --system series", 3),
    ],
)
def test_reports_open_offline_in_a_browser(words, figures, page, report, tmp_path):
    (tmp_path / "data").symlink_to(EXAMPLES / "data")
    report(f"fit data/{words} --seed 1")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "out.html").as_uri())
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == figures
    assert re.match(r"(?s)The best estimate .* is (0\.\d+|1 - ).* at least", page.inner_text(".answer"))
    assert all(url.startswith(("file:", "data:")) for url in requests)
    page.click("summary")
    for width in (1300, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        tables = "[...document.querySelectorAll('section > .table')]"
        assert page.evaluate(f"{tables}.every(table => table.scrollWidth <= table.clientWidth)")
