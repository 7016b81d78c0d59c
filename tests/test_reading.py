import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import withstand as ws
from withstand import limits

pytestmark = pytest.mark.usefixtures("flags_in_hints")

CLEAN = [(850.5, True, 1), (1200, True, 2), (12500, False, 3)]


def rows(sample):
    return sorted(zip(sample.times.tolist(), sample.failed.tolist(), sample.count.tolist(), strict=True))


def read(content, **options):
    return ws.read(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "time,failed,count\n850.5,1,1\n1200,1,2\n12500,0,3",
        " HOURS , Censored , Qty \r\n\r\n 850.5 , 0 , 1\r\n,,\r\n1200,0,2\r\n12500,1,3\r\n\r\n",
        "Cycles;Event;Freq\r850,5;yes;1\r1.200;YES;2\r12.500;no;3",
        'Time (h),Status,Quantity\n850.5,Failed,1\n"1,200",failed,2\n"12,500",Running,3',
        "Number in State\tState F or S\tState End Time\n1\tF\t850,5\n2\tF\t1 200\n3\tS\t12\xa0500",
        "Pump test, rig "
        "2\nDate,2024-03-01\nTemperature,85\n\n"
        'id,hours,failure,qty,note\nA1,850.5,TRUE,1,\nA2,1200,TRUE,2,"a, b"\nA3,12500,FALSE,3,x',
        "time  status count\n850.5   F  1\n1200 F 2\n12500\tC 3".replace("\t", " "),
        "sep=|\ntime|count\n850.5|1\n1200|2\n12500+|3",
        "Time to failure,Type,Count\n(h),,\n850.5,F,1\n# checked\n1.2e3,F,2\n12500,S,3",
        "hours,failures,suspensions\n850.5,1,0\n1200,2,\n12500,0,3",
        "Last Inspected,State F or S,State End Time,Number in "
        "State\n850.5,F,850.5,1\n1200,F,1200,2\n0,S,12500,3",
        *(
            f"{heading}\n850.5,F,1\n1200,F,2\n12500,S,3".encode(encoding)
            for heading, encoding in [
                ("hours,status,count", "utf-8-sig"),
                ("hours,status,count", "utf-16"),
                ("hours,status,count", "utf-16-be"),
                ("Durée (h),État,count", "cp1252"),
                ("펌프 시험\n시간,상태,수량", "cp949"),
                ("Время,Статус,count", "cp1251"),
            ]
        ),
        workbook(
            notes=[["nothing here"]],
            data=[
                ["Pump test"],
                [],
                ["Hours", "Failed", "Count"],
                [850.5, True, 1],
                [1200, True, 2],
                ["12500", False, 3],
            ],
        ),
    ],
    ids=lambda content: ascii(content[:24]) if content[:2] != b"PK" else "xlsx",
)
def test_every_form_reads_like_the_clean_one(content):
    assert rows(read(content)) == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        "3.5\n12\n20+",
        "3.5, 12, 20*",
        "3.5 12 >20",
        "3,5;12;20+",
        "Time to failure\n3,5\n12\n20+",
        "3.5,F\n12,F\n20,S",
        "failures,suspensions\n3.5,20\n12,",
        "Suspension times;Failure times\n20;3,5\n;12",
        "failures;suspensions\n3,5;20\n12",
        "failure time,censored\n3.5,0\n12,0\n20,1",
        "running hours,failed\n3.5,1\n12,1\n20,0",
        "start,end\n3.5,3.5\n12,12\n20,*",
    ],
)
def test_lists_and_layouts(content):
    assert rows(read(content)) == [(3.5, True, 1), (12, True, 1), (20, False, 1)]


def test_inspections_and_pairs():
    sample = read("start,end,count\n,10,50\n11,20,25\n31,,1")
    np.testing.assert_array_equal([sample.start, sample.times], [[-np.inf, 11, np.nan], [10, 20, 31]])
    for content, options in [
        ("time_2,failed_2,time_1,failed_1\n2,0,1,1\n4,1,3,0", {}),
        ("a,b\n1,2+\n3*,4", {"columns": "a,b"}),
        ("a,p,b,q\n1,F,2,S\n3,S,4,F", {"columns": ["a", "b"], "status": "p,q"}),
    ]:
        pairs = read(content, **options)
        assert np.array([pairs.time_1, pairs.failed_1, pairs.time_2, pairs.failed_2]).tolist() == [
            [1, 3],
            [1, 0],
            [2, 4],
            [0, 1],
        ]


@pytest.mark.parametrize(
    ("content", "flag", "options", "expected"),
    [
        ("time,censor\n1,0\n2,1", "--failed-value", {"failed_value": 0}, [(1, True), (2, False)]),
        ("time,c\n1,0\n2,1", "--failed-value", {"failed_value": "1"}, [(1, False), (2, True)]),
        ("time,code\n1,1\n2,1", "--failed-value", {"failed_value": 1}, [(1, True), (2, True)]),
        ("time,status\n1,2\n2,1", "--failed-value", {"failed_value": 2}, [(1, True), (2, False)]),
        ("time,failed\n1,2\n2,1", "--failed-value", {"failed_value": 2}, [(1, True), (2, False)]),
        ("time,not failed\n1,0\n2,1", "--failed-value", {"failed_value": 0}, [(1, True), (2, False)]),
        ("time,status (0=failed)\n1,0\n2,1", "--failed-value", {"failed_value": 0}, [(1, True), (2, False)]),
        ("time,ok\n1,0\n2,1", "--status", {"status": "none"}, [(1, True), (2, True)]),
        (
            "time,mode\n1,crack\n2,scheduled",
            "--status",
            {"status": "mode", "failed_value": "crack"},
            [(1, True), (2, False)],
        ),
        ("time,failed,status\n1,1,S\n2,0,S", "--status", {"status": "failed"}, [(1, True), (2, False)]),
        ("hours\n1,200\n3,400", "--decimal", {"decimal": "point"}, [(1200, True), (3400, True)]),
        ("hours;id\n1.200;a\n3.400;b", "--decimal", {"decimal": "comma"}, [(1200, True), (3400, True)]),
        ("hours\n450\n1.150", "--decimal", {"decimal": "comma"}, [(450, True), (1150, True)]),
        ("1,5\n2,5", "--separator", {"decimal": "comma"}, [(1.5, True), (2.5, True)]),
        ("Time, h\n1,5\n2,5", "--decimal", {"decimal": "comma"}, [(1.5, True), (2.5, True)]),
        ("hours,cycles\n1,30\n2,40", "--columns", {"columns": "Cycles"}, [(30, True), (40, True)]),
        ("n,time\n1,5\n2,6\n3,7", "--count", {"count": "none"}, [(5, True), (6, True), (7, True)]),
        (workbook(a=[[1], [2]], b=[[3], [4]]), "--sheet", {"sheet": "B"}, [(3, True), (4, True)]),
    ],
    ids=lambda value: repr(value)[:24] if isinstance(value, str) else "",
)
def test_ambiguity_names_the_flag_that_settles_it(content, flag, options, expected):
    with pytest.raises(ws.WithstandError, match=flag):
        read(content)
    assert [row[:2] for row in rows(read(content, **options))] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("time,failed\n", "no rows"),
        ("time\nabc\n2", "row 2: time is 'abc'"),
        ("1\n2\nabc\n4", "row 3"),
        ("NaN\n2\n3", "row 1"),
        ("time,failed\nn/a,F\n2,F", "row 2"),
        ("time,failed\n1,1\n,1", "row 3"),
        ("time,failed\n1,1\ninf,0", "row 3"),
        ("time,failed\n1,1\n2,", "row 3.*needs a status"),
        ("time,failed\n1,F\n2,maybe", "row 3"),
        ("censoring time,failure time,status\n5,3,1\n7,9,0", "no count or status"),
        ("Hours survived\n1\n2", "failures or suspensions"),
        ("time,status\n1,\n2,", "'status' is empty"),
        ("time,failed\n1+,1", "mark says suspended"),
        ("time,count\n1,2\n2,-1", "row 3: count is -1"),
        ("time,count\n1,2.5", "row 2: count is 2.5"),
        ("time,failed\n1,200,1\n5,1", "row 2: 3 cells"),
        ("time;failed\n1.5;1\n2,5;1", "decimal point.*decimal comma"),
        ('time,note\n1,"open\n2,b\n3,c', "quotation mark"),
        ("id,time\na,1\nb,2\nTotal,4", "row 4.*summary"),
        ("start,end,event\n0,5,1\n2,7,0", "--entry start"),
        (b"\xd0\xcf\x11\xe0", "xlsx or CSV"),
        (workbook(a=[["time"], [1], ["=A2*2"]]), "row 3.*no saved result"),
    ],
    ids=lambda value: repr(value)[:24] if isinstance(value, str) else "",
)
def test_bad_files_are_refused_with_the_place(content, message):
    with pytest.raises(ws.WithstandError, match=message):
        read(content)


def test_the_advice_on_an_encoding_leads_to_the_sample():
    content = "Время\n850\n1200".encode("cp1251")
    with pytest.raises(ws.WithstandError, match="--encoding"):
        read(content, encoding="utf-8")
    assert read(content, encoding="cp1251").origin.columns == (("time", "Время"),)


def test_a_quoted_cell_may_span_lines_without_moving_the_rows():
    with pytest.raises(ws.WithstandError, match="row 204: Hours"):
        read('Hours,Note\n850,"leak\nat the seal"\n' + "1200,\n" * 200 + "x,\n")


def test_conventions_and_leftovers_are_reported():
    notes = " ".join(read("Rig 4\ntime,status,repaired,lot\n1,1,0,x\n2,0,1,y").origin.notes)
    for expected in ("as in R", "repaired looks like a status", "not used: repaired, lot", "'Rig 4'"):
        assert expected in notes


def test_filters_frames_and_replacement_tests():
    frame = pd.DataFrame({"lot": [1.0, 2.0, 1.0], "hours": [1.312, 5, 7], "failed": [True, True, False]})
    assert rows(ws.read(frame, where={"LOT": "1"})) == [(1.312, True, 1), (7, False, 1)]
    with pytest.raises(ws.WithstandError, match="Choose from: 1, 2"):
        ws.read(frame, where={"lot": 3})
    sample = read("time,position\n3,2\n5,1\n9,2", units=4, replaced=1)
    assert rows(sample) == [(3, True, 1), (5, True, 1), (6, True, 1), (9, False, 2)]


def test_limits(monkeypatch, write):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 200_000)
    for name in ("UNPACKED_BYTES", "FILE_BYTES", "ROWS"):
        monkeypatch.setattr(limits, name, 1000 if name == "ROWS" else 100_000)
    monkeypatch.setattr(limits, "CELLS", 4000)
    for content, message in [
        (packed.getvalue(), "unpacks"),
        (b"1\n" * 60_000, "larger than"),
        (b"1\n" * 2000, "1,000 rows"),
        (b"a,b,c,d,e,f\n" + b"1,2,3,4,5,6\n" * 900, "4,000 cells"),
        (b"1," * 2000 + b"\n" + b"1," * 2000, "cells|columns"),
    ]:
        with pytest.raises(ws.WithstandError, match=message):
            ws.read(write(content))


def test_a_million_rows(write):
    lives = np.random.default_rng(1).weibull(2, 10**6)
    table = ws.compare(
        ws.Weibull(), write("hours\n" + "\n".join(map(repr, (lives + 1e-9).tolist()))), time=0.5
    )
    bayes = table["bayes"]
    assert bayes.reliability == pytest.approx(np.exp(-0.25), abs=bayes.upper - bayes.lower)
    assert bayes.upper - bayes.lower < 0.002
