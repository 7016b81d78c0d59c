"""Every layout is read as it is meant or refused, and the printed advice leads to the right sample."""

import io
import re
import shlex
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layout_cases import CONDITION_FLAGS, agrees, cases, notation, run
from support import ROOT

import withstand as ws
from withstand.cli.data_options import READING

pytestmark = pytest.mark.usefixtures("flags_in_hints")

CASES = cases()
FLAG = re.compile(r"--[a-z][a-z-]+")


@pytest.mark.parametrize("case", CASES, ids=lambda case: ascii(case.content[:40]))
def test_a_layout_and_its_advice(case, write):
    path = write(case.content)
    outcome, said = run(path, case.flags)
    assert agrees(outcome, case.expected), outcome
    for flags, expected in case.advice:
        assert {word for word in shlex.split(flags) if FLAG.fullmatch(word)} <= set(FLAG.findall(said))
        outcome, more = run(path, flags)
        assert agrees(outcome, expected), outcome
        said += more


def test_no_message_names_a_flag_that_does_not_exist():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "withstand/data").rglob("*.py"))
    flags = {f"--{name.replace('_', '-')}" for name in READING if name != "conditions"} | {*CONDITION_FLAGS}
    assert set(FLAG.findall(sources)) == flags - {"--replaced", "--replacement"}


def test_the_advice_for_a_lifetime_of_zero_keeps_the_unit(write):
    with pytest.raises(ws.WithstandError, match=r"row 2.*write <1.*Removing the row.*would bias"):
        ws.compare(ws.Weibull(), write("hours\n0\n850\n1200\n"), time=100)
    assert notation(ws.read(write("hours\n<1\n850\n1200\n"))) == "<1 850 1200"


def test_advice_about_a_stress_file_names_its_own_flags(write, cli):
    strengths = write("strength\n40\n44\n47\n", "strengths.csv")
    loads = write("Time,Load,Rig,weights\n1,20,A,1\n2,24,A,3\n3,22,B,2\n4,27,B,1\n", "loads.csv")
    assert "--stress-count weights" in cli("compare", strengths, "--stress", loads).err
    answer = cli("compare", strengths, "--stress", loads, "--stress-count weights --json")
    assert answer.json["stress_data"]["units"] == 7
    assert answer.json["stress_data"]["columns"]["time"] == "Load"


EXTRAS = {
    "Serial No|Asset|Number|Tag|Kennung|N": lambda row: str(10234 + 37 * row * (-1) ** row),
    "Unit|Pump|Obs|No.|Specimen|Entry|Foo": lambda row: str(row + 1),
    "Operator|Tested by|Crew": lambda row: ["Max", "SD", "Ann"][row % 3],
    "Cost|Repair time|Downtime (h)|Price (EUR)|Bar": lambda row: f"{3.25 + 1.5 * row}",
    "Comment|Notes|Details": lambda row: ["", "see report 7", "total loss of oil"][row % 3],
    "Restart count|Test frequency|Number of repairs|Frequency": lambda row: "30",
    "Test date|Logged|Failure date": lambda row: f"2024-03-{row + 1:02}",
    "Lot|Temp|Site|Stress (MPa)": lambda row: str(85 + 20 * (row % 2)),
}
STATUSES = [
    ("Status|State F or S|Zustand|Verdict", "F", "S"),
    ("Failed|Event|observed", "1", "0"),
    ("Censored|Suspended|Runout", "no", "yes"),
    ("Result|Outcome|Comment", "failed", "still running"),
    ("Failure mode|Cause|Root cause", "Seal", ""),
    ("Failure mode|Failure type", "Seal", "None"),
    ("Failure date|Failed on", "2024-01-05", ""),
    ("Censor|Flag|Baz", "0", "1"),
]
TIMES = [
    ("Hours|Time|Age at failure|Run time|Laufzeit [h]|Life|Qux", str),
    ("Time|Run time|Elapsed", lambda hours: f"{hours}:00"),
    ("Time|Life|Uptime", lambda hours: f"{hours} h"),
]


@st.composite
def dressed(draw):
    """A known sample in the notation, and a file that holds it."""

    def heading(names):
        return draw(st.sampled_from([str, str.upper, str.lower]))(draw(st.sampled_from(names.split("|"))))

    times = draw(st.lists(st.integers(30, 9000), min_size=4, max_size=8, unique=True))
    failed = draw(st.permutations([True, False, *(draw(st.booleans()) for _ in times[2:])]))
    counts = [1] * len(times)
    columns = []
    form = draw(st.sampled_from(["status", "status", "marks", "dates", "inspections"]))
    if form == "inspections":
        columns += [
            ("start", [str(t) for t in times]),
            ("end", [str(t) * f for t, f in zip(times, failed, strict=True)]),
        ]
    elif form == "dates":
        style, first = (
            draw(st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y"])),
            date(1999, 3, 1),
        )
        columns.append((heading("Installed|Install date|In service"), [f"{first:{style}}"] * len(times)))
        columns.append(
            (heading("Removed|Removal date|End date"), [f"{first + timedelta(t):{style}}" for t in times])
        )
    else:
        names, write = draw(st.sampled_from(TIMES))
        marks = ["" if f or form != "marks" else "+" for f in failed]
        columns.append((heading(names), [write(t) + mark for t, mark in zip(times, marks, strict=True)]))
    if form in ("status", "dates"):
        names, yes, no = draw(st.sampled_from(STATUSES[:-2] + STATUSES[-1:] if form == "dates" else STATUSES))
        columns.append((heading(names), [yes if f else no for f in failed]))
    if draw(st.booleans()):
        counts = [*(draw(st.integers(1, 4)) for _ in times[1:]), 12]
        columns.append((heading("Count|Qty|Number in State|weights|reps|Anzahl"), [str(c) for c in counts]))
    for names in draw(st.lists(st.sampled_from(list(EXTRAS)), max_size=3, unique=True)):
        columns.append((heading(names), [EXTRAS[names](row) for row in range(len(times))]))
    separator = draw(st.sampled_from(",;\t"))
    rows = zip(*([name, *cells] for name, cells in draw(st.permutations(columns))), strict=True)
    text = draw(st.sampled_from(["", "Pump trial\n\n"])) + "\n".join(map(separator.join, rows))
    return notation(ws.Sample(times, failed, counts)), text


def test_a_dressed_sample_is_the_same_sample_or_refused():
    refusals = []

    @settings(max_examples=300)
    @given(dressed())
    def check(case):
        expected, text = case
        try:
            assert notation(ws.read(io.StringIO(text))) == expected
        except ws.WithstandError:
            refusals.append(True)
        else:
            refusals.append(False)

    check()
    assert sum(refusals) < 0.6 * len(refusals)
