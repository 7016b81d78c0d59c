"""The system file."""

import os
import tomllib
from dataclasses import fields

import pytest
import tomli_w
from support import STORED

from withstand.data.reading.options import Options
from withstand.errors import WithstandError
from withstand.systems import file
from withstand.systems.blocks import at_least, network, parallel, series
from withstand.systems.file.entries import READING

SAMPLE = STORED / "system-format-1.toml"
TEXT = SAMPLE.read_text()


def refusal(text):
    with pytest.raises(WithstandError) as caught:
        file.loads(text if isinstance(text, bytes) else text.encode(), "plant.toml")
    assert caught.value.message.startswith("plant.toml: ")
    return caught.value.message


def test_a_stored_system_of_format_1_still_opens():
    system = file.load(SAMPLE)
    left = series("valve.1", "pump.1", "seals.1", name="left")
    feed = parallel(left, series("valve.2", "pump.2", "seals.2", name="right"), name="feed")
    vote = at_least(2, "relay.1", "relay.2", series("relay.3", "supply"), name="vote")
    control = network([("in", "x", vote), ("x", "out", "valve.3"), ("in", "out", "relay.4")], name="control")
    assert system.top == series("supply", "shaft", feed, control, name="system")
    assert system.time == 500
    tests = (feed, 6, 1), (vote, 10, 0, 100), (vote, 2, 1, 2000)
    assert system.tests == tuple(file.BlockTest(*each) for each in tests)
    pump = system.components["pump"]
    assert pump.options == {
        "data": os.path.join(STORED, "pumps.csv"),
        "model": "weibull",
        "prior": os.path.join(STORED, "priors/pump.toml"),
        "where": {"site": "north"},
    }
    assert (pump.reading, pump.place) == ({"where": {"site": "north"}}, f"{SAMPLE}: components.pump")
    assert system.components["valve"].options == {"tests": 40, "failures": 1}
    assert system.components["relay"].options["set"] == {"slope.oven": 0.7}
    assert system.stresses["torque"].options["data"] == os.path.join(STORED, "torques.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16-le", "utf-16-be"])
def test_files_from_windows_open(encoding):
    text = "\ufeff" * (encoding != "utf-8-sig") + TEXT.replace("\n", "\r\n")
    assert file.loads(text.encode(encoding), "a") == file.loads(TEXT.encode(), "a")


def test_every_reading_option_is_a_key():
    assert READING.keys() == {field.name for field in fields(Options)} - {"stresses"}


def test_a_block_test_is_enough_to_know_about_a_component():
    text = TEXT.replace("{ tests = 40, failures = 1 }", "{}")
    assert file.loads(text.encode(), "a").components["valve"].says_nothing


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnew = 1", "up to format 1, not 2. Upgrade"),
        ("format = 1", "format = true", "format is missing or wrong"),
        ("format = 1", "", "format is missing or wrong"),
        ("time = 500", "time = -5", "time is -5"),
        ("time = 500", 'time = "500 h"', "time is '500 h', but it must be a number"),
        ("time = 500", "time = nan", "finite"),
        ("time = 500", "time =", "not valid TOML"),
        ("time = 500\n\n[components]", "[components]\ntime = 500", "components.time: the mission time goes"),
        ("[blocks]", "[block]", "Did you mean 'blocks'"),
        ('"pumps.csv"', r'"C:\data\pumps.csv"', "Write a path with /"),
        ('"pumps.csv"', '"-"', "standard input"),
        (
            'model = "weibull"',
            'modle = "weibull"',
            "components.pump: unknown key 'modle'. Did you mean 'model'",
        ),
        ('model = "weibull"', 'failed-value = "F"', "Did you mean 'failed_value'"),
        ('model = "weibull"', "model = 3", "components.pump.model is 3, but"),
        ("slope.oven = 0.7", 'slope.oven = "x"', "components.relay.set.slope.oven is 'x'"),
        ("slope.oven = 0.7", 'slope.oven = 1, "slope.oven" = 2', "two values"),
        ("valve  =", "valve.1 =", "components.valve.1: units are not listed one by one"),
        ("valve  =", '"valve.1" =', "no dot"),
        ("tests = 40, failures = 1", "tests = 40", "components.valve: failures is missing"),
        ("tests = 40, failures = 1", "tests = 4, failures = 5", "tests is only 4"),
        ("tests = 40,", "tests = 40.5,", "components.valve.tests is 40.5"),
        ("tests = 40,", 'data = "a.csv", tests = 40,', "data has no meaning beside tests"),
        ("failure_probability = 1e-4", "failure_probability = 2", "from 0 to 1"),
        ("1e-4", "1e-4, shape = 2", "shape has no meaning beside failure_probability"),
        ('data = "pumps.csv", ', "", "where describes a file, but none is given"),
        ("failure_probability = 1e-4", 'prior = "p.toml" }\nspare = { prior = "p.toml"', "spare: no block"),
        ('data = "strengths.csv", ', "", "components.shaft: it has no prior and no test touches it"),
        (
            'stress = "torque"',
            'stress = "tork"',
            "shaft.stress: unknown stress 'tork'. Did you mean 'torque'",
        ),
        (', stress = "torque"', "", "stresses.torque: no component bears it"),
        ('data = "torques.csv", ', "", "stresses.torque: nothing is known"),
        (
            '"pump.1"',
            '"pmup.1"',
            "blocks.left.series: unknown component or block 'pmup.1'. Did you mean 'pump.1'",
        ),
        ('"pump.1"', '"pump.one"', "blocks.left.series: 'pump.one' cannot name a part"),
        ('"pump.1"', '"pump"', "Give every unit a number"),
        ('"pump.1"', '"valve.1"', "blocks.left.series: valve.1 is in one series list twice"),
        ('"pump.1"', '"feed"', "left -> feed -> left"),
        ('["left", "right"]', '["left", "rihgt"]', "Did you mean 'right'"),
        ('["left", "right"]', '"left"', "blocks.feed.parallel is 'left', but it must be a list"),
        ('["left", "right"]', '["left"]', "blocks.right: system does not include this block"),
        ("{ parallel =", "{ paralel =", "Did you mean 'parallel'"),
        ("{ parallel =", '{ series = ["left"], parallel =', "series and parallel"),
        ("{ parallel =", '{ prior = "p.toml", parallel =', "blocks.feed: a block cannot have a prior"),
        ("at_least = 2, ", "", "at_least and of go together"),
        ("at_least = 2", "at_least = 4", "blocks.vote.of: at_least is 4"),
        ('"out"', '"end"', "blocks.control.links: The links must lead from 'in' to 'out'"),
        ("system  =", "plant =", "must be named 'system'"),
        ("left    =", "pump =", "blocks.pump: 'pump' is a component's name"),
        ("feed = { tests", "fed = { tests", "tests: unknown block 'fed'. Did you mean 'feed'"),
        ("feed = { tests", "valve = { tests", "tests.valve: this is a component"),
        ("tests = 6,", 'prior = "p.toml", tests = 6,', "equivalent tests"),
        ("time = 100", "time = 0", "tests.vote.time is 0"),
    ],
)
def test_a_mistake_names_its_key_and_cause(old, new, message):
    assert old in TEXT
    assert message in refusal(TEXT.replace(old, new))


def test_a_value_of_the_wrong_type_is_refused_wherever_it_is():
    table = tomllib.loads(TEXT)
    pending = [table]
    for holder in pending:
        for key in list(holder) if isinstance(holder, dict) else range(len(holder)):
            kept = holder[key]
            pending += [kept] * isinstance(kept, dict | list)
            for wrong in ([[]], {"x": {}}):
                holder[key] = wrong
                refusal(tomli_w.dumps(table))
            holder[key] = kept


def test_files_past_the_limits_are_refused():
    start = "format = 1\n[components]\na = { tests = 5, failures = 0 }\n[blocks]\n"
    chain = [f'b{i} = {{ series = ["b{i + 1}"] }}' for i in range(1500)] + ['b1500 = { series = ["a"] }']
    for lines in (chain, chain[::-1]):
        assert "limit of 100 deep" in refusal(start + "\n".join([*lines, 'system = { series = ["b0"] }']))
    assert "nested" in refusal(start + "system = " + "{ series = [" * 3000 + '"a"' + "] }" * 3000)
    assert "limit of 1 MiB" in refusal(start + "#" * 2**20)
    assert "not valid TOML in UTF-8" in refusal(b"format = 1 # \xe9")
    assert "a prior file" in refusal((STORED / "prior-format-1.toml").read_bytes())
    loaded = "".join(f'{n} = {{ data = "a", stress = "on {n}" }}\n' for n in "abc")
    stresses = "".join(f'"on {n}" = {{ data = "a" }}\n' for n in "abc")
    system = f"system = {{ series = {[f'{n}.{unit}' for n in 'abc' for unit in (1, 2)]} }}"
    text = f"format = 1\n[components]\n{loaded}[stresses]\n{stresses}[blocks]\n{system}"
    assert "3 stresses are each borne by several parts" in refusal(text)
