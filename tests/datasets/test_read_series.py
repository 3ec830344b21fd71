"""A table as people save it gives the series of a clean one, or a message that names the cause."""

import gzip
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import dacore as da
from dacore.datasets import _files, read_series

pytestmark = pytest.mark.filterwarnings("error")


def read(text, **arguments):
    """Read a table whose lines are separated by " / "."""
    return read_series(io.StringIO(text.replace(" / ", "\n")), **arguments)


def table(times, form="%Y-%m-%d"):
    return "date,level\n" + "".join(f"{t:{form}},{i}.5\n" for i, t in enumerate(times))


def assert_series(series, times, values):
    assert list(series.index) == list(times)
    assert_array_equal(series, values)


DATE_FORMS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%d %B %Y"),
    *("%b %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y%m%d"),
]


@pytest.mark.slow
@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    step=st.sampled_from(["10min", "6h", "D", "7D", "MS", "ME", "QS", "YS"]),
    form=st.sampled_from(DATE_FORMS),
    clock=st.sampled_from([" %H:%M", " %H:%M:%S", " %I:%M %p", " %H:%M:%S+05:30"]),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from(
        [("", "."), ("", ","), (",", "."), (".", ","), ("\xa0", ","), ("'", ".")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    top=st.sampled_from([[], ["H"], ["Höhe, Nord 2020", "", "H"], ["# note", "H", "U"]]),
    order=st.sampled_from(["rising", "falling", "shuffled"]),
)
def test_a_series_survives_being_saved(
    seed, step, form, clock, separator, marks, encoding, top, order
):
    rng = np.random.default_rng(seed)
    start = pd.Timestamp("1960-01-01") + pd.Timedelta(days=rng.integers(20_000))
    times = pd.date_range(start, periods=30, freq=step)
    values = (3000 * rng.normal(size=30)).round(2)
    values[rng.choice(np.arange(3, 29), 6, replace=False)] = nan
    dayfirst = {"%d/%m/%Y": True, "%m/%d/%Y": False}.get(form)
    form += clock if step in ("10min", "6h") else ""

    def line(*cells):
        return separator.join(f'"{cell}"' if separator in cell else cell for cell in cells)

    def number(value):
        return f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})

    rows = [
        line(f"{time:{form}}", rng.choice(["", "NA", "-"]) if np.isnan(value) else number(value))
        for time, value in zip(times, values, strict=True)
        if not np.isnan(value) or rng.random() < 0.5
    ]
    rows = {"rising": rows, "falling": rows[::-1], "shuffled": list(rng.permutation(rows))}[order]
    head = [{"H": line("when", "Höhe"), "U": line("", "cm")}.get(text, text) for text in top]
    saved = "\r\n".join([*head, *rows, "", "Source: made up"]).encode(encoding)
    assert_series(read_series(io.BytesIO(saved), dayfirst=dayfirst), times, values)


@pytest.mark.parametrize(
    ("cells", "start", "step"),
    [
        ("1. März 2021|2. März 2021|3. März 2021", "2021-03-01", "D"),
        ("31 juil. 2021|1er août 2021|2 août 2021", "2021-07-31", "D"),
        ("March 1st, 2021|March 2nd, 2021|March 3rd, 2021", "2021-03-01", "D"),
        ("2021年3月1日|2021年3月2日|2021年3月3日", "2021-03-01", "D"),
        ("2021-03-01|02.03.2021|3 Mar 21", "2021-03-01", "D"),
        ("30/12/99|31/12/99|01/01/00", "1999-12-30", "D"),
        ("99-12-30|99-12-31|00-01-01", "1999-12-30", "D"),
        ("Mon Mar 1 06:00:00 2021|Mon Mar 1 07:00:00 2021|Mon Mar 1 08:00:00 2021",
         "2021-03-01 06:00", "h"),
        ("20210301T0600Z|20210301T0700Z|20210301T0800Z", "2021-03-01 06:00", "h"),
        ("2021-03-01 23:00|2021-03-01 24:00|2021-03-02 01:00", "2021-03-01 23:00", "h"),
        ("2021-03-01 0:00:00.25|2021-03-01 0:00:00.5|2021-03-01 0:00:00.75",
         "2021-03-01 00:00:00.25", "250ms"),
        ("1614556800|1614560400|1614564000", "2021-03-01", "h"),
        ("2021-03-01 06:00 +0000 UTC|2021-03-01 07:00 UTC|2021-03-01 08:00 UTC",
         "2021-03-01 06:00", "h"),
        ("2021-03-01 06:00 IST|2021-03-01 07:00 IST|2021-03-01 08:00 Asia/Kolkata",
         "2021-03-01 06:00", "h"),
        ("01.03.2021 06.00|01.03.2021 07.00|01.03.2021 08.00", "2021-03-01 06:00", "h"),
        ("2020-12|2021-01|2021-02", "2020-12", "MS"),
        ("2020M12|2021M01|2021M02", "2020-12", "MS"),
        ("202012|202101|202102", "2020-12", "MS"),
        ("12.2020|01.2021|02.2021", "2020-12", "MS"),
        ("Dec-20|Jan-21|Feb-21", "2020-12", "MS"),
        ("Q4 2020|Q1 2021|Q2 2021", "2020-10", "QS"),
        ("2020-W53|2021-W01|2021-W02", "2020-12-28", "7D"),
        ("2021-01-31|2021-02-28|2021-03-31", "2021-01-31", "ME"),
        ("2021-03-01|2021-03-31|2021-04-30", "2021-03-01", "30D"),
        ("1500-01-01|1501-01-01|1502-01-01", np.datetime64("1500-01-01", "us"), "YS"),
    ],
)  # fmt: skip
def test_spellings_of_dates(cells, start, step):
    text = "time;x\n" + "".join(f"{cell};{i}\n" for i, cell in enumerate(cells.split("|")))
    assert_series(read(text), pd.date_range(start, periods=3, freq=step, unit="us"), [0, 1, 2])


@pytest.mark.parametrize(
    "text",
    [
        "date level / 2021-03-01 1,5 / 2021-03-02 2,5",
        "date          level / 1 Mar 2021    1.5 / 2 Mar 2021    2.5",
        "when level / 2021-03-01 00:00 1.5 / 2021-03-02 00:00 2.5",
        "sep=; / date;level / 2021-03-01;1,5 m / 2021-03-02;2,5 m",
        "date,level / 2021-03-01,1.5, / date,level / # joined here / 2021-03-02,2.5,",
        ",date,level / 0,2021-03-01,1.5 / 1,2021-03-02,2.5",
        "level,date / 1.5,2021-03-01 / 2.5,2021-03-02",
        "Exported,2022-01-05 / 2022-01-05 / date,level / 2021-03-01,1.5 / 2021-03-02,2.5",
        "Tag;Monat;Jahr;level / 1;März;2021;1,5 / 2;März;2021;2,5",
        "y,m,d,level / 2021,3,1,1.5 / 2021,3,2,2.5",
        "Datum;Zeit;level / 01.03.2021;0.00;1,5 / 02.03.2021;0.00;2,5",
        '"date,level" / "2021-03-01,1.5" / "2021-03-02,2.5"',
        "2021 3 1 1.5 / 2021 3 2 2.5",
        "date,level / 2021-03-01,1.5,wet, then dry / 2021-03-02,2.5",
    ],
)
def test_layouts(text):
    assert_series(read(text), pd.date_range("2021-03-01", periods=2), [1.5, 2.5])


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("year,flow / 1871,1 / 1872,2 / 1874,3", [1871, 1872, 1873, 1874]),
        ("1900 1 / 1910 2 / 1930 3", [1900, 1910, 1920, 1930]),
        ("t;y / 0,1;1 / 0,2;2 / 0,4;3", [0.1, 0.2, 0.3, 0.4]),
        ("t,y / 00:00:10,1 / 00:00:20,2 / 00:00:40,3", [10, 20, 30, 40]),
        ("t,y / 1990.0417,1 / 1990.125,2 / 1990.2917,3", 1990 + np.array([1, 3, 5, 7]) / 24),
    ],
)
def test_numeric_times_stay_numbers(text, times):
    series = read(text)
    assert_allclose(series.index, times, rtol=0, atol=5e-5)  # the last has four decimals
    assert_array_equal(series, [1, 2, nan, 3])


def test_a_variable_called_y_is_no_year():
    assert_series(read("t,y,z / 0,1,2 / 1,3,4", column="z"), [0, 1], [2, 4])


def test_weeks_start_on_their_mondays():
    series = read("year,week,cases / 2020,53,4 / 2021,1,6")
    assert_series(series, pd.to_datetime(["2020-12-28", "2021-01-04"]), [4, 6])


def test_daily_dates_stay_as_written_through_summer_time():
    times = pd.date_range("2021-03-20", periods=240, tz="Europe/Berlin")
    series = read(table(times, "%Y-%m-%dT%H:%M%z"))
    assert_series(series, times.tz_localize(None), np.arange(240) + 0.5)


@pytest.mark.parametrize(("start", "zone"), [("2021-03-27", "UTC\\+1"), ("2021-10-30", "UTC\\+2")])
def test_hours_stay_an_hour_apart_through_summer_time(start, zone):
    times = pd.date_range(start, periods=72, freq="h", tz="Europe/Berlin")
    with pytest.warns(UserWarning, match=zone):
        series = read(table(times, "%Y-%m-%d %H:%M %Z"))
    assert_series(series, pd.date_range(start, periods=72, freq="h"), np.arange(72) + 0.5)


def test_a_step_averages_and_says_so():
    text = "t,y / 2020-01-03,8 / 2020-01-01,1 / 2020-01-02,4 / 2020-01-03,99 / 2020-01-07,2"
    with pytest.warns(UserWarning, match="2 readings .* averaged into 1"):
        series = read(text, step="2D", missing=99)
    assert_series(series, pd.date_range("2020-01-01", periods=4, freq="2D"), [2.5, 8, nan, 2])
    assert_array_equal(read("t,y / 0,1 / 0.1,2 / 0.3,3", step=0.1), [1, 2, nan, 3])
    assert read("year,y / 1999,1 / 2001,2", step="YS").index[1] == pd.Timestamp("2000-01-01")


def test_one_of_several_stations_can_be_chosen():
    text = (
        "date,place,level,flow / 2021-03-01,Up,1.5,7.5 / 2021-03-01,Down,2.5,8.5 / "
        "2021-03-02,Up,3.5,9.5 / 2021-03-02,Down,4.5,0.5"
    )
    with pytest.raises(ValueError, match=r"several stations.*column=\('flow', 'Up'\)"):
        read(text, column="flow", step="1D")
    assert read(text, column=("flow", "Up")).tolist() == [7.5, 9.5]


DAYS = table(pd.date_range("2021-03-01", periods=20))
HOURS = pd.date_range("2021-10-31", periods=6, freq="h", tz="Europe/Berlin")


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (table(pd.date_range("2015", periods=30, freq="MS"), "%d/%m/%Y"), {}, "dayfirst=True"),
        ("d,x / 13/01/2021,1 / 01/14/2021,2", {}, "mix two orders"),
        ("d,x / 13/01/2021,1", {"dayfirst": False}, "dayfirst=False"),
        ("d,x / 21-03-01,1 / 21-03-02,2", {}, "start or end with its year"),
        ("d,x / Mar 1,1 / Mar 2,2", {}, "needs a year"),
        (DAYS + "2021-04-31,1", {}, "line 22 is not in the calendar"),
        ("year,month,x / 2020,1,5 / 2020,2,5 / 2020,3,5 / 2020,4,5 / 2020,13,5", {}, "'13' as its"),
        (DAYS + "9021-03-21,1", {}, r"9021-03-21 \(line 22\).*mistyped"),
        (DAYS + "9021-03-21,1", {"step": "1h"}, "mistyped"),
        (DAYS, {"step": "1ms"}, "limit is 10,000,000"),
        (DAYS, {"step": 1}, "needs a unit"),
        (DAYS, {"step": "often"}, "step must be an interval"),
        (DAYS, {"column": "depth"}, "one of 'date', 'level'"),
        (DAYS, {"column": "date"}, "holds the times"),
        (DAYS + "2021-03-21,dry", {}, r"line 22 .* missing=\['dry'\]"),
        (DAYS + "2021-03-21,3 cm", {}, "different units"),
        (DAYS + "2021-03-20,7", {}, "different readings.*step="),
        (DAYS + "2021-03-21,1,204.5", {}, "line 22 has 3 cells"),
        (table(HOURS, "%Y-%m-%d %H:%M"), {}, "summer time"),
        ("d,a,b / 2021-03-01,1.5,2 / 2021-03-02,1.6,3", {}, "column='a'"),
        ("d,a / 2021-03-01,4,25 / 2021-03-02,4,75", {}, "decimal comma"),
        ("d,a,note / 2021-03-01,4,25 / 2021-03-02,4,75", {}, "decimal comma"),
        ("t a b / 1 5 6 / 2 7 / 3 8 9", {"column": "a"}, "no telling which is empty"),
        ("t,y / 0,1 / 0.13,2 / 1.0,3 / 1.71,4 / 3.3,5", {}, "no regular grid"),
        ("place,2000,2001,2002 / A,1.5,2.5,3.5", {}, "Transpose"),
        ("d,x / 2021-03-01 00,5 / 2021-03-02 06,6", {}, "found no rows"),
        ("station,d,x / A,2001,1 / A,2002,2 / B,2003,3 / B,2004,4", {}, "several stations"),
        ("level / 1.5 / 2.5", {}, "needs a column of dates"),
        ("<!DOCTYPE html><p>Not found", {}, "web page"),
        ("", {}, "empty"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(text, arguments, message):
    with pytest.raises(ValueError, match=message):
        read(text, **arguments)


@pytest.mark.parametrize(
    ("text", "message", "last"),
    [
        (DAYS + "2021-03-21,-99.99", r"missing=\[-99.99\]", -99.99),
        (DAYS + "2021-03-21,9.96921e36", r"missing=\[9.96921e\+36\]", 9.96921e36),
        (DAYS + "2021-03-21,-500 / 2021-03-22,-500", r"missing=\[-500\]", -500),
        (DAYS + "2021-03-20,19.5", "counted once", 19.5),
        (DAYS + ",7 / 2021-03-21,8", "left out.*line 22", 8),
        (DAYS.replace("2021-03-01", "2021-O3-01"), "left out.*line 2:", 19.5),
        (DAYS + "2031-03-21,8", "mistyped", 8),
        ("d;x / 2021-03-01;998 / 2021-03-02;1.002", "read as 1002", 1002),
        ("d;x / 2021-03-01;1 / 2021-03-02;1,002", "read as 1.002", 1.002),
        ("date,x / 44256,1 / 44257,2", "44256 is 2021-03-01", 2),
        ("d,x / 2021-03-01 08:00:02,1 / 2021-03-01 08:09:59,2 / 2021-03-01 08:20,3", "moved", 3),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_nothing_doubtful_passes_without_a_word(text, message, last):
    with pytest.warns(UserWarning, match=message):
        assert read(text).iloc[-1] == last


def test_a_plausible_value_is_no_sentinel():
    assert read("t,hPa / 1,1003 / 2,999 / 3,1010 / 4,985").tolist() == [1003, 999, 1010, 985]


def test_missing_takes_numbers_and_words_in_any_spelling():
    series = read("t;y / 1;-99,90 / 2;Dry / 3;2,5", missing=[-99.9, "dry"])
    assert_array_equal(series, [nan, nan, 2.5])


def test_a_workbook_and_its_sheets(tmp_path):
    frame = pd.DataFrame({"date": pd.date_range("2021-03-01", periods=3), "x": [1.234, nan, 5.678]})
    with pd.ExcelWriter(tmp_path / "wells.xlsx") as book:
        pd.DataFrame({"About": ["Two wells"]}).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="North", index=False, startrow=2, startcol=1)
        frame[:2].assign(x=7).to_excel(book, sheet_name="South", index=False)
    with pytest.warns(UserWarning, match="wells.xlsx: sheet 'North'.*column='South'"):
        assert_series(read_series(tmp_path / "wells.xlsx"), frame.date, frame.x)
    assert read_series(tmp_path / "wells.xlsx", column="South").tolist() == [7, 7]


def test_a_missing_package_is_named(tmp_path, monkeypatch):
    pd.DataFrame({"t": [1, 2], "x": [3, 4]}).to_excel(tmp_path / "a.xlsx")
    for package in ("openpyxl", "pandas"):
        monkeypatch.setitem(sys.modules, package, None)
        with pytest.raises(ImportError, match=f"pip install {package}"):
            read_series(tmp_path / "a.xlsx")


def test_a_file_over_the_limit_is_refused(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(_files.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="100 MB"):
        read_series(tmp_path / "big.csv")


def test_a_gzipped_table_goes_straight_into_a_filter():
    y = read_series(io.BytesIO(gzip.compress(b"t,y\n0,1\n1,1\n3,1\n")))
    run = da.kalman_filter(da.Problem(M=1, H=1, R=1, xb=0, B=1), y)
    assert_allclose(run.variance[:, 0], [1 / 2, 1 / 3, 1 / 3, 1 / 4])


@pytest.mark.slow
def test_importing_dacore_does_not_import_pandas():
    code = "import sys, dacore; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
