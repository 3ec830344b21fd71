"""Tables laid out as agencies, loggers and spreadsheets write them. All the values are made up."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy import nan

from dacore.datasets import read_series

# name: (text, arguments, first time, step, values)
STYLES = {
    "R's write.table": (
        '"date" "level"\n"1" 2021-03-01 4.5\n"2" 2021-03-02 4.75\n"3" 2021-03-03 5\n',
        {"column": "level"},
        *("2021-03-01", "D", [4.5, 4.75, 5]),
    ),
    "field book with each date written once": (
        "date,time,level\n2021-03-01,06:00,1\n,18:00,2\n2021-03-02,06:00,3\n,18:00,4\n",
        {},
        *("2021-03-01 06:00", "12h", [1, 2, 3, 4]),
    ),
    "monthly gas record": (
        "# Made-up monthly means, 1999 to 2000\n#\n# Missing months are -99.99\n"
        "year,month,decimal date,average,deseasonalized,ndays\n"
        "1999,11,1999.8750,366.71,368.80,-1\n1999,12,1999.9583,-99.99,368.91,-1\n"
        "2000,1,2000.0417,369.25,369.02,26\n2000,2,2000.1250,369.50,368.78,19\n",
        {"column": "average", "missing": [-99.99]},
        *("1999-11", "MS", [366.71, nan, 369.25, 369.5]),
    ),
    "gas record with its header in a comment": (
        "# Made-up values\n#\n# year   month   decimal     average   unc\n"
        "  1999    11    1999.875    366.71   0.1\n  1999    12    1999.958    368.02   0.1\n"
        "  2000     1    2000.042    369.25   0.2\n",
        {"column": "average"},
        *("1999-11", "MS", [366.71, 368.02, 369.25]),
    ),
    "buoy": (
        "#YY  MM DD hh mm WDIR WSPD  WTMP\n#yr  mo dy hr mn degT m/s   degC\n"
        "2023 06 01 02 50 210  5.0  14.2\n2023 06 01 01 50 200  4.0    MM\n"
        "2023 06 01 00 50 190  6.0  14.4\n2023 05 31 23 50 190  6.0  14.5\n",
        {"column": "WTMP"},
        *("2023-05-31 23:50", "h", [14.5, 14.4, nan, 14.2]),
    ),
    "daily climate summaries": (
        '"STATION","NAME","DATE","PRCP","TMAX"\n'
        '"XX0001","NORTH FIELD, XX","2020-02-28","0.0","11.1"\n'
        '"XX0001","NORTH FIELD, XX","2020-02-29","2.5",\n'
        '"XX0001","NORTH FIELD, XX","2020-03-01","0.3","9.4"\n',
        {"column": "TMAX"},
        *("2020-02-28", "D", [11.1, nan, 9.4]),
    ),
    "a row for each year": (
        "Anomalies: made up\nYear,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,J-D\n"
        "2001,-.1,.2,.3,.4,.5,.6,.7,.8,.9,1.0,1.1,1.2,.6\n"
        "2002,.3,.2,***,***,***,***,***,***,***,***,***,***,***\n",
        {},
        *("2001-01", "MS", [-0.1, *np.arange(2, 13) / 10, 0.3, 0.2, *[nan] * 10]),
    ),
    "river gauge": (
        "# Provisional data, retrieved 2022-01-05 10:00:00 EST\n#\n"
        "agency_cd\tsite_no\tdatetime\ttz_cd\t7_00060\t7_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
        "AG\t0100\t2021-11-07 00:00\tEDT\t410\tA\nAG\t0100\t2021-11-07 01:00\tEDT\t412\tA\n"
        "AG\t0100\t2021-11-07 01:00\tEST\t415\tA\nAG\t0100\t2021-11-07 02:00\tEST\t419\tP\n",
        {"warns": "UTC-4"},
        *("2021-11-07", "h", [410, 412, 415, 419]),
    ),
    "field logger with four header rows": (
        '"TOA5","Mast","L1000","4021","L1000.Std.3","CPU:mast.prg","771","Table10"\n'
        '"TIMESTAMP","RECORD","BattV","AirT_Avg"\n"TS","RN","Volts","Deg C"\n"","","Smp","Avg"\n'
        '"2022-07-01 23:50:00",7,12.9,17.25\n"2022-07-02 00:00:00",8,12.9,"NAN"\n'
        '"2022-07-02 00:10:00",9,12.8,16.5\n',
        {"column": "AirT_Avg"},
        *("2022-07-01 23:50", "10min", [17.25, nan, 16.5]),
    ),
    "pendant logger": (
        '"Plot Title: pond"\n"#","Date Time, GMT-05:00","Temp, °F (S/N: 1)","Stopped"\n'
        "1,06/14/19 11:00:00 PM,61.245,\n2,06/15/19 12:00:00 AM,60.904,\n"
        "3,06/15/19 01:00:00 AM,60.562,Logged\n",
        {"column": "Temp"},
        *("2019-06-14 23:00", "h", [61.245, 60.904, 60.562]),
    ),
    "pressure logger with a preamble": (
        "Serial_number:\n20417\nLocation:\nWell 3\nOffset: 0.000000 m\n"
        "Date,Time,ms,LEVEL,TEMPERATURE\n2018/05/02,11:30:00 am,0,9.812,8.1\n"
        "2018/05/02,12:00:00 pm,0,9.815,8.1\n2018/05/02,12:30:00 pm,0,9.811,8.2\n"
        "END OF DATA FILE\n",
        {"column": "level"},
        *("2018-05-02 11:30", "30min", [9.812, 9.815, 9.811]),
    ),
    "central bank, German": (
        '"";ZR.D.USD;ZR.D.USD_FLAGS\n"";Referenzkurs / 1 EUR = ... USD;\nDezimalstellen;4;\n'
        "Einheit;USD;\nStand vom;05.01.2024 15:58:01 Uhr;\n2023-12-29;1,1011;\n"
        "2023-12-30;.;Kein Wert vorhanden\n2023-12-31;.;Kein Wert vorhanden\n"
        '2024-01-01;1,0987;\n"";Bemerkung: erfundene Werte\n',
        {},
        *("2023-12-29", "D", [1.1011, nan, nan, 1.0987]),
    ),
    "central bank, working days": (
        '"Date","Bank Rate [a]"\n"09 Jan 24","5.25"\n"08 Jan 24","5.2"\n"05 Jan 24","5.1"\n'
        '"04 Jan 24","5"\n',
        {},
        *("2024-01-04", "D", [5, 5.1, nan, nan, 5.2, 5.25]),
    ),
    "statistics office, quarters": (
        '"Title","Output, made up"\n"Release date","12-05-2023"\n"Important notes",\n'
        '"2021 Q3","551204"\n"2021 Q4","559870"\n"2022 Q1","562001"\n',
        {},
        *("2021-07", "QS", [551204, 559870, 562001]),
    ),
    "share prices": (
        '"Date","Price","Vol.","Change %"\n"Mar 03, 2021","3,819.72","","-1.31%"\n'
        '"Mar 02, 2021","3,870.29","","-0.81%"\n"Mar 01, 2021","3,901.82","","2.38%"\n',
        {"column": "Price"},
        *("2021-03-01", "D", [3901.82, 3870.29, 3819.72]),
    ),
    "German weather service": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n         44;2020123122;    3;   1.4;eor\n"
        "         44;2020123123;    3;-999;eor\n         44;2021010100;    3;  -0.2;eor\n",
        {"column": "TT_TU", "missing": -999},
        *("2020-12-31 22:00", "h", [1.4, nan, -0.2]),
    ),
    "Dutch weather service": (
        "# BRON: verzonnen\n# STN,YYYYMMDD,   HH,    T\n#\n  260,20210301,   23,   41\n"
        "  260,20210301,   24,   38\n  260,20210302,    1,   36\n",
        {},
        *("2021-03-01 23:00", "h", [41, 38, 36]),
    ),
    "German spreadsheet": (
        "Zählerstände Halle 2;;;\n;;;\nDatum;Uhrzeit;Verbrauch;Bemerkung\n;;kWh;\n"
        "Mo, 01.03.2021;06:00;1.204,50;\nMo, 01.03.2021;18:00;998,25;Wartung\n"
        "Di, 02.03.2021;06:00;1.310,00;\n;;;\nSumme;;3.512,75;\n",
        {"warns": "line 9: 'Summe"},
        *("2021-03-01 06:00", "12h", [1204.5, 998.25, 1310]),
    ),
    "forecast service": (
        "latitude,longitude,elevation,timezone\n52.5,13.4,38.0,GMT\n\n"
        "time,temperature_2m (°C)\n2022-01-01T00:00,3.1\n2022-01-01T01:00,2.9\n"
        "2022-01-01T02:00,2.4\n",
        {"column": "temperature_2m"},
        *("2022-01-01", "h", [3.1, 2.9, 2.4]),
    ),
    "station history with footnotes": (
        "Northfield\nLocation 450900E 207200N, Lat 51.7 Lon -1.2, 63 metres amsl\n"
        "Estimated data is marked with a * after the value.\n"
        "   yyyy  mm   tmax    tmin      af    rain\n              degC    degC    days      mm\n"
        "   2020  11   12.1     5.9       2    50.1\n   2020  12    8.0*    ---       5   101.2\n"
        "   2021   1    6.4     0.9      12    88.0  Provisional\n",
        {"column": "tmax"},
        *("2020-11", "MS", [12.1, 8, 6.4]),
    ),
    "sunspots with no header": (
        "1900;11;1900.874;   7.5; -1.0;1\n1900;12;1900.958;   0.5; -1.0;1\n"
        "1901;01;1901.042;   0.4; -1.0;1\n",
        {"column": 3},
        *("1900-11", "MS", [7.5, 0.5, 0.4]),
    ),
    "satellite days of the year": (
        "-BEGIN HEADER-\nDates (month/day/year): 12/30/2020 through 01/01/2021\n-END HEADER-\n"
        "YEAR,DOY,T2M\n2020,365,4.1\n2020,366,3.2\n2021,1,2.7\n",
        {},
        *("2020-12-30", "D", [4.1, 3.2, 2.7]),
    ),
}


@pytest.mark.parametrize("style", STYLES)
def test_a_table_in_a_public_style(style):
    text, arguments, start, step, values = STYLES[style]
    arguments = dict(arguments)
    expected = arguments.pop("warns", None)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        series = read_series(io.StringIO(text), **arguments)
    np.testing.assert_array_equal(series, values)
    assert list(series.index) == list(pd.date_range(start, periods=len(values), freq=step))
    assert [expected in str(w.message) for w in caught if expected] == [True] * len(caught)
    assert bool(caught) == bool(expected)


@pytest.mark.parametrize("encoding", ["utf-8", "cp932", "gb18030"])
def test_japanese_and_chinese_dates(tmp_path, encoding):
    path = tmp_path / "level.csv"
    path.write_text("日付,水位\n2021年3月1日,4.5\n2021年3月2日,5\n", encoding=encoding)
    level = read_series(path, column="水位")
    assert level.to_dict() == {pd.Timestamp("2021-03-01"): 4.5, pd.Timestamp("2021-03-02"): 5}
