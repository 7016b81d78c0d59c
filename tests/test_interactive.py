"""The interview through a pseudo-terminal, and the page in a real browser."""

import re
import subprocess
import sys
import urllib.error
import urllib.request

import pytest
from pytest import approx
from support import EXAMPLES, STORED

import withstand as ws
from withstand.priors import Belief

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
        sys.executable, ["-m", "withstand", "elicit"], cwd=folder, encoding="utf-8", timeout=60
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


def test_interrupting_the_interview_leaves_no_file(tmp_path):
    child = interview(tmp_path, FIRST_BELIEF)
    child.expect("Save this")
    child.sendintr()
    assert "Traceback" not in child.read()
    assert child.wait() == 130
    assert not list(tmp_path.iterdir())


@pytest.fixture
def address(tmp_path):
    command = [sys.executable, "-m", "withstand", "elicit", "--web", "--no-browser", str(PUMPS)]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.kill()


def test_move_a_control_save_fit_and_reopen(page, address, cli, tmp_path):
    from playwright.sync_api import expect

    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    curves = [page.locator(f"#curve polyline.{kind}") for kind in ("prior", "posterior")]
    for move in (
        lambda: page.locator("[name=low-slider]").first.press("PageDown"),
        lambda: (
            page.get_by_text("Use chips").last.click(),
            page.locator(".bin").last.locator(".chip").last.click(),
        ),
    ):
        before = [curve.get_attribute("points") for curve in curves]
        move()
        for curve, points in zip(curves, before, strict=True):
            expect(curve).not_to_have_attribute("points", points)
    page.locator("[name=name]").fill("<img src=x onerror=alert(1)>")
    expect(page.locator("#feedback")).to_contain_text("worth about")
    low = float(page.locator("[name=low]").first.input_value())
    page.click("#save")
    expect(page.locator("#saved")).to_have_text("Saved.")
    reliability, shape = ws.read_prior(tmp_path / "prior.toml").experts[0].beliefs
    assert (reliability.low, shape.chips[-1]) == (approx(low), 8)
    assert low < 0.9
    assert (
        cli("fit", PUMPS, "--prior prior.toml --time 1000 --engine exact --json").row("posterior")["lower"]
        > 0.5
    )

    page.locator("[name=high]").first.fill("0.1")
    expect(page.locator("#error")).to_contain_text("contradicts itself")
    page.set_input_files("#open", STORED / "prior-format-1.toml")
    expect(page.locator("#feedback")).to_contain_text("Field: B10 life")
    assert all(url.startswith(address) for url in requests)
    assert not errors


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
