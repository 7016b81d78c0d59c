"""What the layouts' notation leaves out: keys, notes, typed cells and the record of columns."""

import io
from datetime import date

import pandas as pd
import pytest

import withstand as ws
from withstand.data.words.units import temperature_unit

pytestmark = pytest.mark.usefixtures("flags_in_hints")


def read(text, **options):
    return ws.read(io.StringIO(text.replace(" / ", "\n")), **options)


@pytest.mark.parametrize(
    ("scale", "headings"),
    [
        ("C", "temperature_c|Temp (°C)|TempC|tempc|temp_deg_c|Oven ℃|T/°C|Tj (C)|Celsius|Temp. ºC|Temp, C"),
        ("K", "kelvin|T [K]|T_K|Temperature K|Temperatur in K"),
        ("F", "degF|temperature_f|Ambient (deg. F)|Temp °F"),
        (None, "Temp|T|C|Chamber C|Temp chamber C|Cycles (K)|1000/T [K]|Ramp (°C/min)|Delta T (K)"),
        (None, "Temp (C or F)|°C or °F|Attempt C|Tempo (C)|Grade C|"),
    ],
)
def test_a_heading_gives_a_temperature_scale_only_beyond_doubt(scale, headings):
    assert {name: temperature_unit(name) for name in headings.split("|")} == dict.fromkeys(
        headings.split("|"), scale
    )


def test_conditions_keep_the_names_given_and_every_column_is_recorded():
    sample = read(
        "Lot,Temp (°C),Volts,entry,Hours,Mode / A,85,10,100,850,Seal / B,125,20,0,640,",
        conditions=["2", "VOLTS"],
        lots="lot",
        failure_mode="mode",
    )
    assert list(sample.conditions) == ["2", "VOLTS"]
    assert sample.origin.temperature_units == (("2", "C"),)
    assert sample.origin.columns == (
        ("time", "Hours"),
        ("status", "Mode"),
        ("entry", "entry"),
        ("mode", "Mode"),
        ("lot", "Lot"),
        ("condition", "Temp (°C)"),
        ("condition", "Volts"),
    )


def test_typed_cells_are_read_like_text():
    frame = pd.DataFrame(
        {
            "entry": pd.to_timedelta([1, 0], unit="D"),
            "age": pd.to_timedelta([3, 2], unit="D"),
            "made": [date(2021, 3, 1), date(2021, 4, 1)],
            "volts": [1.125, 2e-5],
            "coated": [True, False],
        }
    )
    sample = ws.read(frame, lots="made", conditions=["volts", "coated"])
    assert (sample.entry[0], sample.times[0], sample.lot[0]) == (24, 72, "2021-03-01")
    assert sample.conditions["volts"].tolist() == [1.125, 2e-5]
    assert sample.conditions["coated"].names == ("False", "True")


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("entry,time / 500,850 / 0,640", {}, "--ignore entry"),
        ("Hours,Mode / 1,Wear / 2,wear / 3,Wear", {"failure_mode": "Mode"}, "read 'wear' as 'Wear'"),
        ("Hours,Temp / 1,150 / 2,15O / 3,170", {"conditions": "Temp"}, "'15O' in row 3 is no number"),
        ("Hours,Volts / 1,900 V / 2,1 kV", {"conditions": "Volts"}, "in V, converted from kV"),
        ("Start,End / 500,850 / 700, / 90,640", {}, "readings of a meter"),
    ],
)
def test_what_was_assumed_is_noted(text, options, note):
    assert note in " ".join(read(text, **options).origin.notes)


def test_one_mode_and_unknown_ones_give_no_hint():
    assert "--failure-mode" not in " ".join(read("Hours,Mode / 1,Seal / 2,SEAL / 3,unknown").origin.notes)


@pytest.mark.parametrize(
    ("heading", "low", "high", "advice"),
    [
        ("Temp", 85, 125, "--arrhenius Temp:C (or :K or :F"),
        ("temperature_f", 500, 1000, "--arrhenius temperature_f,"),
        ("Voltage", 26, 30, "--power Voltage or --linear Voltage"),
        ("Humidity", 0, 85, "with --linear Humidity"),
        ("Design", "old", "new", "--group Design"),
        ("Batch", 1, 2, "--lots Batch"),
    ],
)
def test_a_pooled_column_names_the_flag_that_models_it(heading, low, high, advice):
    rows = f"{heading},Hours / {low},850 / {low},900 / {high},90 / {high},70"
    [caution] = read(rows).origin.cautions
    assert advice in caution.detail
    assert f"--where {heading}={low}" in caution.detail
    [caution] = read(rows, units=9).origin.cautions
    assert advice not in caution.detail
