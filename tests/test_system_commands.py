"""System files on the command line: answers, saved fits, reports and mistakes."""

import base64
import json
import re
import shutil

import numpy as np
import pytest
from pytest import approx
from support import EXAMPLES, STORED

import withstand as ws

HOSTILE = "<b>$x$&</b>"
SMALL = f"""format = 1
time = 300
[components]
pump = {{ data = "pumps.csv", prior = "prior.toml" }}
coil = {{ data = "coils.csv", arrhenius = "temperature:C", at = {{ temperature = 120 }}, age = 500 }}
"{HOSTILE}" = {{ data = "results.csv" }}
gasket = {{}}
[blocks]
pumps = {{ at_least = 2, of = ["pump.1", "pump.2", "pump.3"] }}
system = {{ series = ["pumps", "coil", "{HOSTILE}", "gasket"] }}
[tests]
system = [{{ tests = 20, failures = 1 }}, {{ tests = 5, failures = 0, time = 900 }}]
"""


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "system"
    folder.mkdir()
    shutil.copy(EXAMPLES / "data/simulated_pumps.csv", folder / "pumps.csv")
    shutil.copy(EXAMPLES / "data/simulated_insulation.csv", folder / "coils.csv")
    ws.elicit(ws.Weibull(), [ws.priors.Belief("shape", 1.5, 3)]).save(folder / "prior.toml")
    (folder / "results.csv").write_text("Tested,Failed\n80,1\n")
    (folder / "small.toml").write_text(SMALL)
    return folder


def test_a_saved_system_needs_none_of_its_files(cli, folder, tmp_path):
    fitted = cli("fit system/small.toml --engine exact --seed 1 --target 0.8 --save fit.nc --json").json
    shutil.rmtree(folder)
    assert cli("show fit.nc --target 0.8 --json --report page.html").json == fitted
    assert fitted["answer"]["verdict"] == "demonstrated" and fitted["answer"]["lower_without_prior"] > 0.8
    assert [each["time"] for each in fitted["block_tests"]] == [300, 900]
    assert list(fitted["importance"][0]) == ["part", "birnbaum", "criticality"]
    assert {each["name"] for each in fitted["next_test"]} == {HOSTILE, "gasket", "pumps", "system"}
    page = (tmp_path / "page.html").read_text()
    images = [base64.b64decode(each).decode() for each in re.findall(r"base64,([^\"]+)", page)]
    assert len(images) == 3 and "not drawn" not in page
    assert all("<b>" not in text for text in (page, *images)) and "&lt;b&gt;$x$&amp;" in images[0]
    assert "a system" in cli("forecast fit.nc --next 1").err


def test_another_mission_leaves_the_tests_their_own_length(cli, folder):
    found = cli("compare system/small.toml --time 100 --time 600 --next-tests 3 --json").json
    assert found["answer"]["time"] == 600 and [each["time"] for each in found["block_tests"]] == [300, 900]
    assert "short tests" in [each["name"] for each in found["cautions"]]
    assert found["next_test"][0]["tests"] == 3


def test_the_stored_system_fit_still_opens():
    expected = json.loads((STORED / "system-fit-format-3.json").read_text())
    fit = ws.load(STORED / "system-fit-format-3.nc")
    answer = fit.reliability()
    assert [answer.value, *answer.interval()] == approx(expected["answer"], rel=1e-6)
    assert fit.system.describe_priors() == expected["priors"]
    assert np.shape(fit.draws["posterior"]["pump.shape"]) == (2, 50)


@pytest.mark.parametrize(
    ("old", "new", "flags", "message"),
    [
        ("pumps.csv", "pums.csv", "", r"components\.pump: .*pums\.csv"),
        ("prior = ", 'model = "weibul", prior = ', "", r"components\.pump: .*Did you mean 'weibull'"),
        ("prior = ", 'status = "stat", prior = ', "", r"components\.pump: .*Did you mean 'status'"),
        (", at = { temperature = 120 }", "", "", r"components\.coil: .*Add at = \{ .temperature"),
        ("temperature:C", "temperature", "", r"components\.coil: .*unit"),
        ('["pumps", ', '["pumps.1", ', "", "'pumps' is a block"),
        ("gasket = {}", "gasket = { reliability = 0.999 }", "", "write 0.001"),
        ("time = 300", "", "", "need their length"),
        ("", "", "--shape 2", "Leave out --shape"),
        ("", "", "--failures 0", "Leave out --failures"),
        ("", "", "--system 1-of-2", "--system does not apply"),
        ("", "", "--next-tests 0", "1 or more"),
        ("", "", "--report system/pumps.csv", "already reads or writes"),
    ],
)
def test_a_mistake_names_its_key(cli, folder, old, new, flags, message):
    (folder / "small.toml").write_text(SMALL.replace(old, new))
    outcome = cli("compare system/small.toml", flags)
    assert outcome.status == 2 and re.search(message, outcome.err), outcome.err
