"""The interview through a pseudo-terminal, and the page in a real browser."""

import re
import signal
import subprocess
import sys
import urllib.error
import urllib.request

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import EXAMPLES, STORED, assert_share

import withstand as ws
from withstand.priors import Belief, Expert

PUMPS = EXAMPLES / "data/simulated_pumps.csv"
FIRST_BELIEF = [
    ("Whose", "Design"),
    ("judge best", "1"),
    ("mission time", "soon"),
    ("type a number", "1000"),
    ("system", ""),
    ("low value", "90%"),
    ("high value", "0.5"),
    ("must be above", "0.95"),
    ("How sure", ""),
    ("grounds", "old fleet"),
    ("yes/no", "no"),
]


def interview(folder, answers):
    if sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    import pexpect

    child = pexpect.spawn(
        sys.executable,
        ["-m", "withstand", "elicit"],
        cwd=folder,
        encoding="utf-8",
        timeout=60,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    for prompt, answer in answers:
        child.expect(prompt)
        child.sendline(answer)
    return child


def test_the_interview_asks_again_revises_and_saves(tmp_path):
    revision = [
        ("(?s)achieved.*B10 life.*worth about.*Save this", "r"),
        ("Change it", ""),
        ("mission time", "1000"),
        ("system", ""),
        ("low value", "0.9"),
        ("high value", "0.99"),
        ("How sure", "80%"),
        ("grounds", "new fleet"),
        ("Save this", ""),
        ("Save as", "missing/prior.toml"),
        ("cannot be written", ""),
    ]
    child = interview(tmp_path, FIRST_BELIEF + revision)
    child.expect("Saved")
    assert child.wait() == 0
    [expert] = ws.read_prior(tmp_path / "prior.toml").experts
    assert (expert.name, expert.beliefs) == (
        "Design",
        (Belief("reliability", 0.9, 0.99, mass=0.8, time=1000, why="new fleet"),),
    )


@pytest.fixture
def answer(cli, monkeypatch):
    """Runs the interview on answers that bars separate, and returns its prompts and the saved experts."""

    def run(flags, answers):
        prompts, left = [], iter(answers.split("|"))
        monkeypatch.setattr("builtins.input", lambda prompt: prompts.append(prompt) or next(left))
        outcome = cli("elicit --out prior.toml", flags)
        assert (outcome.status, next(left, None)) == (0, None)
        return prompts, outcome.out, ws.read_prior("prior.toml").experts

    return run


def test_back_help_and_defaults(answer):
    first = "back|Ann|2|?|1,000|back|back|1|2,000||0,9|99%|||no"
    prompts, out, [expert] = answer("", f"{first}|revise|||||0.995|||back|old fleet|")
    assert expert.beliefs == (Belief("reliability", 0.9, 0.995, time=2000, why="old fleet"),)
    assert "This is the first question" in out and "one unit in ten has failed. Think first" in out
    assert prompts[6].endswith("B10 life: you would be surprised if it were less [1,000]: ")
    assert all("reliability at 2000" in prompt for prompt in prompts[10:14])


@pytest.mark.parametrize(
    ("choice", "kept"), [("1", ["reliability", "shape", "b-life"]), ("2", ["shape", "b-life"])]
)
def test_a_third_belief_checks_or_replaces(choice, kept, answer):
    _, _, [expert] = answer("", f"|1|1000||0.9|0.99||||1.5|3|||add|2|900|2000|||{choice}|")
    assert [belief.about for belief in expert.beliefs] == kept
    assert expert.beliefs[-1].check == (choice == "1")


@pytest.mark.parametrize(
    ("flags", "answers", "beliefs"),
    [
        ("--model pass-fail", "||0.9|0.99|||", [Belief("reliability", 0.9, 0.99)]),
        ("--shape 2", "|7|0.9|1.2|3|||", [Belief("lot-ratio", 1.2, 3)]),
        ("--shape 2", "|8|2|wear|10|20|||", [Belief("b-life", 10, 20, mode="wear")]),
        (
            "--model gamma --shape 2",
            "|2|10|20|||add|5|volts=1,000|volts=1000|volts=2000|4|16||||",
            [
                Belief("b-life", 10, 20, at={"volts": 1000}),
                Belief("acceleration-factor", 4, 16, at={"volts": 1000}, test_at={"volts": 2000}),
            ],
        ),
    ],
)
def test_the_interview_takes_new_beliefs(flags, answers, beliefs, answer):
    assert list(answer(flags, answers)[2][0].beliefs) == beliefs


def test_the_second_expert_is_not_shown_the_first(answer):
    _, out, experts = answer("--model pass-fail", "Ann||0.97|0.99|||expert|Bo|2||0.5|0.6|||")
    before, pooled = out.split("All the experts")
    assert ("Ann" in before, "Ann and Bo differ" in pooled, experts[1].weight) == (False, True, 2)


def test_interrupting_the_interview_leaves_no_file(tmp_path):
    child = interview(tmp_path, FIRST_BELIEF)
    child.expect("Save this")
    child.sendintr()
    assert "Traceback" not in child.read()
    assert child.wait() == 130
    assert not list(tmp_path.iterdir())


@pytest.fixture
def address(tmp_path, request):
    command = [sys.executable, "-m", "withstand", "elicit", "--web", "--no-browser"]
    command += getattr(request, "param", [str(PUMPS)])
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.kill()


def state(page, about, **values):
    page.click(f".subjects [name={about}]")
    card = page.locator(".belief").last
    for name, value in values.items():
        card.locator(f"[name={name}]").fill(value)
    return card


def series(page):
    return page.eval_on_selector_all("#density polyline", "lines => lines.map(line => line.dataset.series)")


def test_two_experts_on_the_page(page, address, cli, tmp_path):
    from playwright.sync_api import expect

    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    page.fill("[name=name]", "<img src=x onerror=alert(1)>")

    # Nothing is suggested, and the extremes come first.
    card = state(page, "reliability", time="1,000")
    expect(card.locator("[name=low]")).to_be_hidden()
    for name, value in {"lowest": "0.5", "highest": "100%", "low": "0.9", "high": "0.1"}.items():
        expect(card.locator(f"[name={name}]")).to_have_value("")
        card.locator(f"[name={name}]").fill(value)
    expect(page.locator("#error")).to_contain_text("contradicts itself")
    card.locator("[name=high]").fill("0.99")
    expect(page.locator("#expected")).to_contain_text("20 units, each run to 1,000, you expect 0 to 3")
    assert series(page) == ["0"]
    expect(page.locator("#data")).to_be_hidden()

    card.locator("[name=mass]").fill("80%")
    card.locator("[name=chips]").click()
    expect(card.locator(".placed")).to_have_count(0)
    card.locator("[name=range]").click()
    expect(card.locator("[name=mass]")).to_have_value("80%")
    before = page.locator("#curve polyline").get_attribute("points")
    card.locator("[name=low-slider]").press("PageDown")
    expect(page.locator("#curve polyline")).not_to_have_attribute("points", before)
    low = float(card.locator("[name=low]").input_value())

    card = state(page, "shape", lowest="1", highest="5")
    card.locator("[name=chips]").click()
    card.locator("[name=bins]").fill("4")
    page.click("#save")
    expect(page.locator("#error")).to_contain_text("has not finished")
    for index, chips in enumerate([3, 6, 2]):
        card.locator(".bin").nth(index).locator(".chip").nth(chips - 1).click()
    card.locator("[name=highest]").fill("50")
    card.locator("[name=bins]").fill("7")
    expect(card.locator("[name=clear-chips]")).to_be_visible()
    expect(card.locator(".placed")).to_have_count(11)
    state(page, "mean-life", lowest="1000", highest="20000", low="2000", high="6000")
    page.get_by_text("Use it as a cross-check").click()
    state(page, "b-life", lowest="100", highest="9000", low="900", high="2000")
    page.get_by_text("Replace “Shape”").wait_for()
    page.get_by_label("Remove this belief").last.click()

    page.click("#add-expert")
    expect(page.locator("#plots")).to_be_hidden()
    state(page, "reliability", time="1000", lowest="0.2", highest="0.9", low="0.6", high="0.7")
    page.reload()
    expect(page.locator("#saved")).to_contain_text("unsaved work is back")
    expect(page.locator("#feedback")).to_contain_text("worth about")
    expect(page.locator("#feedback")).not_to_contain_text("img")
    page.check("#show-others")
    page.check("#show-data")
    expect(page.locator("#key")).to_contain_text("the pool, after the data")
    expect(page.locator("#feedback")).to_contain_text("<img src=x onerror=alert(1)>: mean life (cross-check)")
    assert sorted(series(page)) == ["0", "1", "pool", "posterior"]
    ticks = page.locator("#density text.x").all_text_contents()
    assert len(set(ticks)) == len(ticks) >= 3

    page.click("#save")
    expect(page.locator("#saved")).to_have_text("Saved.")
    first, second = ws.read_prior(tmp_path / "prior.toml").experts
    assert first.beliefs == (
        Belief("reliability", low, 0.99, mass=0.8, time=1000),
        Belief("shape", edges=[1, 2, 3, 4, 5], chips=[3, 6, 2, 0]),
        Belief("mean-life", 2000, 6000, check=True),
    )
    assert (low < 0.9, second.beliefs) == (True, (Belief("reliability", 0.6, 0.7, time=1000),))
    weights = [
        each["weight_after"] for each in cli("compare", PUMPS, "--prior prior.toml --json").json["experts"]
    ]
    shown = re.findall(r"after the data (\d\.\d+)", page.inner_text("#key"))
    assert list(map(float, shown)) == approx(weights, abs=0.02)

    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("#feedback table").last.scroll_into_view_if_needed()
    expect(page.locator("#density")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert all(url.startswith(address) for url in requests)
    assert not errors


@pytest.mark.parametrize("address", [[]], indirect=True, ids=["no data"])
def test_the_page_takes_new_beliefs_and_keeps_every_file(page, address, tmp_path):
    from playwright.sync_api import expect

    def saved():
        expect(page.locator("#feedback table").first).to_be_visible()
        page.click("#save")
        expect(page.locator("#saved")).to_have_text("Saved.")
        return ws.read_prior(tmp_path / "prior.toml")

    page.goto(address)
    state(
        page,
        "acceleration-factor",
        at="volts=10",
        test_at="volts=20",
        lowest="1",
        highest="99",
        low="4",
        high="16",
    )
    state(page, "b-life", lowest="1", highest="1e6", low="20,000", high="90,000")
    state(page, "lot-ratio", lowest="1", highest="9", low="1.2", high="3")
    assert saved().experts[0].beliefs == (
        Belief("acceleration-factor", 4, 16, at={"volts": 10}, test_at={"volts": 20}),
        Belief("b-life", 2e4, 9e4, at={"volts": 10}),
        Belief("lot-ratio", 1.2, 3),
    )
    assert "e+" not in page.inner_text("main")
    for name in ("prior-format-1.toml", "prior-format-2.toml"):
        page.set_input_files("#open", STORED / name)
        expect(page.locator("#saved")).to_have_text("Not saved yet.")
        assert saved().to_dict()["experts"] == ws.read_prior(STORED / name).to_dict()["experts"]


def test_another_site_cannot_use_the_page(address, tmp_path):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    token = re.search(r'"token": "([^"]+)"', opener.open(address).read().decode())[1]
    body = b'{"experts": [{"belief": [{"about": "shape", "low": 1, "high": 2}]}]}'

    def status(path, data, **headers):
        try:
            return opener.open(
                urllib.request.Request(address + path, data, {"Content-Type": "application/json"} | headers)
            ).status
        except urllib.error.HTTPError as error:
            return error.code

    proof = {"X-Withstand-Token": token}
    assert status("save", body) == 403
    assert status("save", body, **proof, Origin="http://elsewhere.example") == 403
    assert status("", None, Host="elsewhere.example") == 403
    assert status("static/../server.py", None) == 404
    assert not list(tmp_path.iterdir())
    assert status("save", body, **proof) == 200


def test_without_the_extra_the_page_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "flask", None)
    monkeypatch.delitem(sys.modules, "withstand.views.web.server", raising=False)
    outcome = cli("elicit --web")
    assert (outcome.status, "pip install '.[web]'" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    "ranges", [[(0.9, 0.99), (0.7, 0.9)], [(0.05, 0.06), (0.0501, 0.07)]], ids=["near", "far"]
)
def test_the_quick_posterior_agrees_with_the_careful_one(ranges, pumps):
    """Near the data it reweights kept draws, and far from them it samples afresh."""
    from withstand.models.problem import Problem
    from withstand.views.web.live import Live

    experts = [Expert([Belief("reliability", *each, time=1000), Belief("shape", 2, 4)]) for each in ranges]
    model = ws.elicit(ws.Gamma(), experts).model
    with np.errstate(all="ignore"):
        draws = Live(Problem.of(ws.Gamma(), pumps), ws.Gamma()).draws(model, 1000)
    quick = stats.gamma.sf(1000, np.exp(draws["log_slope"]), scale=np.exp(draws["location"]))
    assert_share(quick < ws.bayes(model, pumps).reliability(1000).quantile(0.5), 0.5)
