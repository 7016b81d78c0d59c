"""Data that are passed from Python."""

import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from layout_cases import notation
from scipy import stats

import withstand as ws
from withstand.data.inputs import as_observations, as_stresses, constant
from withstand.files import write_text

pytestmark = pytest.mark.usefixtures("flags_in_hints")

PUMPS = {"hours": [850, 850, 1200], "failed": [True, True, False]}
FRAME = pd.DataFrame(PUMPS)
SPANS = [timedelta(hours=hours) for hours in PUMPS["hours"]]


@pytest.mark.parametrize(
    "data",
    [
        PUMPS,
        FRAME.value_counts(),
        FRAME.value_counts().to_frame(),
        FRAME.groupby(["hours", "failed"]).size().rename("count"),
        FRAME.set_index("failed"),
        FRAME.set_index("failed")["hours"],
        FRAME.set_index("failed")["hours"].rename(None),
        FRAME.set_index("hours")["failed"],
        FRAME.set_index("hours", drop=False),
        FRAME.rename_axis("serial"),
        FRAME.convert_dtypes(),
        FRAME.astype({"failed": "category"}),
        pd.DataFrame({"pump": [7, 9, 4], "run": SPANS, "status": list("FFS")}),
        {"life": np.array(SPANS, "m8[ns]"), "status": np.array(list("FFS"))},
        stats.CensoredData.right_censored([850, 850, 1200], [False, False, True]),
    ],
    ids=lambda data: type(data).__name__,
)
def test_every_container_gives_the_same_sample(data):
    assert notation(as_observations(data)) == "850x2 1200+"


def test_polars():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame({"serial": [7, 9, 4], "run": SPANS, "failed": PUMPS["failed"]})
    for data in (frame, frame.lazy(), ws.Sample(frame["run"], polars.Series(list("FFS")))):
        assert notation(as_observations(data)) == "850x2 1200+"
    dated = polars.DataFrame({"installed": [date(2021, 3, 1)] * 2, "failed": [date(2021, 4, 5), None]})
    assert notation(ws.read(dated, as_of=date(2021, 5, 1))) == "35 61+"
    assert notation(as_observations(polars.Series([3.0, 5.0]))) == "3 5"


def test_a_series_is_its_values_unless_its_index_holds_the_times():
    assert notation(as_observations(FRAME["hours"].value_counts())) == "850x2 1200"
    assert notation(as_observations(pd.Series([3, 3, 5]).value_counts())) == "3x2 5"
    assert (
        notation(as_observations(pd.Series([20.5, 24], pd.Index([1, 2], name="time"), name="load")))
        == "20.5 24"
    )
    assert notation(as_observations(pd.Series([20, 24], pd.Index([7, 9], name="serial")))) == "20 24"
    for unclear in (FRAME.value_counts(normalize=True), FRAME.groupby("hours").size()):
        with pytest.raises(ws.WithstandError, match="rename"):
            as_observations(unclear)


@pytest.mark.parametrize("series", [FRAME.value_counts(), FRAME.set_index("failed")["hours"]])
def test_a_sample_does_not_lose_an_index_that_holds_data(series):
    with pytest.raises(ws.WithstandError, match=r"withstand\.read"):
        ws.Sample(series)
    assert notation(ws.read(series)) == "850x2 1200+"


def test_the_sizes_from_a_groupby_are_not_lost():
    groups = FRAME.groupby(["hours", "failed"]).size()
    for table, name in ((groups.reset_index(), "0"), (groups.reset_index(name="size"), "size")):
        with pytest.raises(ws.WithstandError, match=f"--count {name}"):
            ws.read(table)
        assert notation(ws.read(table, count=name)) == "850x2 1200+"


def test_series_in_different_orders_are_refused():
    times, failed = FRAME["hours"].sort_values(ascending=False), FRAME["failed"]
    for build in (
        lambda: ws.Sample(times, failed),
        lambda: ws.Sample(times, count=FRAME["hours"]),
        lambda: ws.Sample.inspected(times, FRAME["hours"] + 500),
        lambda: ws.Pairs(FRAME["hours"], times),
        lambda: ws.read({"hours": times, "failed": failed}),
    ):
        with pytest.raises(ws.WithstandError, match="different orders"):
            build()
    assert notation(ws.Sample(times, failed.reindex(times.index))) == "1200+ 850x2"


@pytest.mark.parametrize("spans", [SPANS, pd.Series(SPANS), pd.to_timedelta(SPANS), np.array(SPANS, "m8[m]")])
def test_durations_become_hours(spans):
    sample = ws.Sample(spans, PUMPS["failed"])
    assert (notation(sample), sample.origin.unit) == ("850x2 1200+", "hours")
    assert notation(ws.Sample.inspected([None] * 3, spans)) == "<850x2 <1200"
    with pytest.raises(ws.WithstandError, match="plain numbers"):
        ws.Pairs(spans, [1, 2, 3])


@pytest.mark.parametrize(
    "words", [["F", "S"], ["Failed", "running"], ["yes", "no"], ["T", "F"], ["1", "0"], ["F", 0]]
)
def test_status_words(words):
    for kind in (list, pd.Series):
        assert notation(ws.Sample([1, 2], kind(words))) == "1 2+"


@pytest.mark.parametrize("word", ["maybe", "left censored", None])
def test_an_unclear_status_word_is_refused(word):
    with pytest.raises(ws.WithstandError, match="Row 2: failed"):
        ws.Sample([1, 2], ["F", word])


def test_every_kind_of_scipy_censoring():
    data = stats.CensoredData(uncensored=[5], left=[2], right=[9], interval=[[3, 4]])
    assert notation(as_observations(data)) == "5 <2 9+ 3-4"


def test_stresses():
    log = pd.DataFrame({"time": [1, 2], "load": [20.5, 24]})
    assert notation(as_stresses(log)) == "20.5 24"
    assert [constant(each) for each in (250, np.float32(2.5), np.array(3.0), [250], True)] == [
        250,
        2.5,
        3,
        None,
        None,
    ]
    with pytest.raises(ws.WithstandError, match=r"\[250\]"):
        as_observations(250)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    write_text("~/lives.csv", "hours\n850\n")
    assert (tmp_path / "lives.csv").exists()
    assert notation(as_observations("~/lives.csv")) == "850"


def test_a_plain_file_needs_no_pandas(write):
    program = (
        "import sys; from withstand.cli import main; main(sys.argv[1:]); sys.exit('pandas' in sys.modules)"
    )
    path = write("hours,status\n850,F\n640,F\n1200,S\n")
    assert (
        subprocess.run(
            [sys.executable, "-c", program, "compare", path, "--time", "100"], capture_output=True
        ).returncode
        == 0
    )


def test_a_description_of_data_is_no_data():
    frame = pd.DataFrame({"hours": [120, 340, 560, 800]})
    for described in (frame.describe(), frame["hours"].describe()):
        with pytest.raises(ws.WithstandError, match="table of statistics"):
            ws.read(described)


def test_a_count_of_zero_gets_a_note():
    sample = ws.read({"hours": [120, 340], "count": [2, 0]})
    assert "skipped 1 row with 0 under count: 2" in sample.origin.notes
