import datetime as dt
import gzip
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ucdive.errors import InputError
from ucdive.formats.load.history import read_history
from ucdive.formats.load.layout import Layout

HOUR, DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
PACIFIC = ZoneInfo("America/Los_Angeles")
START = dt.datetime(2023, 1, 13)
SPRING, AUTUMN = dt.datetime(2023, 3, 12), dt.datetime(2023, 11, 5)


def mw(t):
    return 20_000 + 100 * t.day + 7 * t.hour


def table(header, row, start=START, hours=48):
    """`row` spells the hour that begins at t."""
    return "\n".join([header, *(row(start + k * HOUR) for k in range(hours))]) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="load.csv", **layout):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_history(path, Layout(**layout))

    return read


def assert_clean(history, start=START, days=2):
    assert history.dates == tuple(start.date() + dt.timedelta(k) for k in range(days))
    expected = [mw(start + k * HOUR) for k in range(24 * days)]
    np.testing.assert_allclose(history.load.ravel(), expected)


def utc(t):
    return t + 8 * HOUR


CLEAN = table("time,load", lambda t: f"{t},{mw(t)}")
LAYOUTS = {
    "no header": CLEAN.partition("\n")[2],
    "titles and notes": "Région Île\nExported,2024-02-03\n\n" + CLEAN + "\nTotal,99\nSource: us\n",
    "two files joined": CLEAN + CLEAN,
    "newest first": "\n".join(["time,load", *CLEAN.splitlines()[:0:-1]]),
    "decimal commas": table("Zeit;Last", lambda t: f"{t:%d.%m.%Y %H:%M};{mw(t)},0"),
    "both marks": table("t;MW", lambda t: f"{t};{mw(t) // 1000}.{mw(t) % 1000},00"),
    "spaces": table("time load", lambda t: f"{t:%Y/%m/%d %H:%M}   {mw(t)}"),
    "month names": table("t,load", lambda t: f'"{t:%a, %B %d, %Y %I:%M %p}",{mw(t)}'),
    "short years": table("t\tload", lambda t: f"{t:%d-%b-%y %H:%M}\t{mw(t)}"),
    "compact": table("t,load", lambda t: f"{t:%Y%m%d%H},{mw(t)}"),
    "row numbers": table(",t,x", lambda t: f"{(t - START) // HOUR},{t},{mw(t)}"),
    "bare midnight": CLEAN.replace(" 00:00:00", ""),
    "drift": table("t,load", lambda t: f"{t - dt.timedelta(milliseconds=1)},{mw(t)}"),
    "serials": table("time,load", lambda t: f"{44939 + (t - START) / (24 * HOUR):.6f},{mw(t)}"),
    "serials, UTC first": table(
        "HourUTC,HourDK,Real Time Load",
        lambda t: f"{44938.5 + (t - START) / DAY:.6f},{44939 + (t - START) / DAY:.6f},{mw(t)}",
    ),
    "hour ending": table("Hour Ending,load", lambda t: f"{t + HOUR},{mw(t)}"),
    "unmarked hour ending": table("t,load", lambda t: f"{t + HOUR},{mw(t)}"),
    "24:00": table("day,t,load", lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{mw(t)}"),
    "hours from 0": table("date,hour,load", lambda t: f"{t:%Y-%m-%d},{t.hour},{mw(t)}"),
    "unit row": table("t,load\n,(kW)", lambda t: f"{t},{1000 * mw(t)}"),
    "year, month, day": table(
        "Year,Month,Day,Period,x", lambda t: f"{t.year},{t.month},{t.day},{t.hour + 1},{mw(t)}"
    ),
    "hours across": "date," + ",".join(f"HE{h:02}" for h in range(1, 25)) + "".join(
        f"\n2023-01-{day}," + ",".join(str(mw(START.replace(day=day, hour=h))) for h in range(24))
        for day in (13, 14)
    ),
    "CAISO EMS": table(
        "Date,HR,PGE,SCE,SDGE,VEA,CAISO",
        lambda t: f'{t:%m/%d/%y},{t.hour + 1},"9,001","9,002",903,94,"{mw(t):,}"',
    ),
    "CAISO OASIS": table(
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,"
        "MARKET_RUN_ID,TAC_AREA_NAME,POS,MW,GROUP",
        lambda t: "\n".join(
            f"{utc(t):%FT%T}-00:00,{utc(t) + HOUR:%FT%T}-00:00,0,{t:%F},{t.hour + 1},0,"
            f"ACTUAL,{area},3.8,{load},2"
            for area, load in (("PGE-TAC", 9000), ("CA ISO-TAC", mw(t)))
        ),
    ),
    "EIA grid monitor": table(
        "BA Code,Timestamp (Hour Ending),Demand (MWh),Demand Forecast (MWh),Net Generation (MWh)",
        lambda t: f"CISO,{t + HOUR:%m/%d/%Y %I %p} PST,{mw(t)},5,6".replace("AM", "a.m."),
    ),
    "EIA balance": table(
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,"
        "UTC Time at End of Hour,Demand Forecast (MW),Demand (MW),Demand (MW) (Imputed),"
        "Demand (MW) (Adjusted)",
        lambda t: (
            f"CISO,{t:%m/%d/%Y},{t.hour + 1},{t + HOUR:%m/%d/%Y %I:%M:%S %p},"
            f'{utc(t) + HOUR:%m/%d/%Y %I:%M:%S %p},"19,000","18,000",,"{mw(t):,}"'
        ),
    ),
    "EIA API, local": table(
        "period,respondent,type,value,value-units",
        lambda t: "\n".join(
            f"{t + HOUR:%FT%H}-08,CISO,{kind},{load},megawatthours"
            for kind, load in (("DF", 9000), ("D", mw(t)))
        ),
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_reads_like_the_clean_file(read, name):
    assert_clean(read(LAYOUTS[name]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_gzip(read, encoding):
    text = LAYOUTS["titles and notes"].replace("\n", "\r\n")
    assert_clean(read(gzip.compress(text.encode(encoding))))


@pytest.mark.parametrize("step", [5, 15, 30])
@pytest.mark.parametrize("header", ["Interval Start", "Interval End"])
def test_finer_data_are_averaged(read, step, header):
    def hour(t):
        shift = step * header.endswith("End")
        return "\n".join(
            f"{t + dt.timedelta(minutes=m + shift)},{mw(t) + m - (60 - step) / 2}"
            for m in range(0, 60, step)
        )

    assert_clean(read(table(f"{header},load", hour)))


def test_energy_per_quarter_hour_becomes_power(read):
    def hour(t):
        return "\n".join(f"{t + k * HOUR / 4},{mw(t) / 4}" for k in range(4))

    assert_clean(read(table("t,Load [MWh]", hour)))


def test_todays_outlook_takes_its_date_from_the_name(read):
    header = "Time,Day ahead forecast,Hour ahead forecast,Current demand,Demand response"
    text = table(header, lambda t: f"{t:%H:%M},1,2,{mw(t)},", hours=25)
    assert_clean(read(text, "demand-20230113.csv"), days=1)
    with pytest.raises(InputError, match="times but no dates"):
        read(text)


def test_times_across_the_top(read):
    times = [START + k * HOUR for k in range(24)]
    rows = [
        ["Demand 01/13/2023", *(f"{t:%H:%M}" for t in times), "00:00"],
        ["Day-ahead forecast", *["5"] * 25],
        ["Demand", *(str(mw(t)) for t in times), "9"],
    ]
    assert_clean(read("\n".join(map(",".join, rows))), days=1)


def clock_change(day):
    """Each hour of a Pacific day: its place, its start and its end. The repeat is 10 MW higher."""
    midnight = day.replace(tzinfo=PACIFIC).astimezone(dt.UTC)
    hours = [
        (k + 1, *((midnight + n * HOUR).astimezone(PACIFIC) for n in (k, k + 1))) for k in range(25)
    ]
    return [(k, t, end, mw(t) + 10 * t.fold) for k, t, end in hours if t.day == day.day]


@pytest.mark.parametrize("day", [SPRING, AUTUMN], ids=["23 hours", "25 hours"])
@pytest.mark.parametrize(
    ("header", "stamp", "layout"),
    [
        ("t", lambda k, t, end: f"{t:%F %T}", {}),
        ("t", lambda k, t, end: t.isoformat(), {}),
        ("Hour Ending", lambda k, t, end: f"{end:%F %I %p %Z}", {}),
        ("Hour Ending", lambda k, t, end: f"{end:%F %T}", {}),
        ("Hour Ending", lambda k, t, end: f"{t:%F} {t.hour + 1:02}:00", {}),
        ("MTU", lambda k, t, end: f"{t:%F %R (%Z)} - {end:%F %R (%Z)}", {}),
        ("MTU", lambda k, t, end: f"{t:%F %R} - {end:%F %R}", {}),
        ("date,HE", lambda k, t, end: f"{t:%F},{k}", {}),
        ("date,HE", lambda k, t, end: f"{t:%F},{t.hour + 1}{'*' * t.fold}", {}),
        ("OPR_DT,OPR_HR", lambda k, t, end: f"{t:%F},{25 if t.fold else t.hour + 1}", {}),
        ("time", lambda k, t, end: int(t.timestamp()), {"timezone": PACIFIC.key}),
        (
            "respondent,period",
            lambda k, t, end: f"CISO,{end.astimezone(dt.UTC):%FT%H}",
            {"timezone": PACIFIC.key},
        ),
    ],
)
def test_clock_changes_give_24_hours(read, caplog, day, header, stamp, layout):
    rows = [f"{stamp(k, t, end)},{load}" for k, t, end, load in clock_change(day)]
    history = read("\n".join([f"{header},load", *rows]), **layout)
    expected = np.array([mw(day + k * HOUR) for k in range(24)], float)
    expected[1] += 5 * (day == AUTUMN)
    assert history.dates == (day.date(),)
    np.testing.assert_allclose(history.load[0], expected)
    assert "interpolated" not in caplog.text


def test_utc_days_are_pointed_out(read, caplog):
    assert_clean(read(table("t,load", lambda t: f"{t:%FT%TZ},{mw(t)}")))
    assert "--timezone" in caplog.text


def test_a_run_of_days_settles_day_and_month(read, caplog):
    start = dt.datetime(2023, 2, 1)
    assert_clean(read(table("t,load", lambda t: f"{t:%d/%m/%Y %H:%M},{mw(t)}", start)), start)
    assert "--date-order" in caplog.text


AMBIGUOUS = [
    (
        table("t,north,south", lambda t: f"{t},5,{mw(t)}"),
        "--load-column",
        {"load_columns": ("South",)},
    ),
    (table("t;load", lambda t: f"{t};{mw(t):,}"), "line 2.*--decimal", {"decimal": "point"}),
    (
        table("t,zone,load", lambda t: f"{t},a,9000\n{t},b,{mw(t)}"),
        "'a', 'b'.*--where \"zone=a\"",
        {"where": (("zone", "b"),)},
    ),
]


@pytest.mark.parametrize(("text", "message", "layout"), AMBIGUOUS)
def test_ambiguity_names_the_option_that_settles_it(read, text, message, layout):
    with pytest.raises(InputError, match=message):
        read(text)
    assert_clean(read(text, **layout))


def test_one_ambiguous_date_needs_its_order(read):
    start = dt.datetime(2023, 2, 1)
    text = table("t,load", lambda t: f"{t:%d/%m/%Y %H:%M},{mw(t)}", start, 24)
    with pytest.raises(InputError, match=r"2023-02-01 \(--date-order dmy\)"):
        read(text)
    assert_clean(read(text, date_order="dmy"), start, 1)


def test_options_override_what_is_detected(read):
    text = table("sent,Hour Ending,load", lambda t: f"{t - 5 * HOUR},{t},{mw(t)}")
    assert_clean(read(text, time_column="2", stamps="beginning"))


def test_short_gaps_are_bridged_and_long_ones_cost_the_day(read, caplog):
    def row(t):
        broken = {(13, 5): "", (13, 6): "0", (13, 9): "2e9"}.get((t.day, t.hour), mw(t))
        return f"{t},{'n/a' if t.day == 14 and 3 <= t.hour < 6 else broken}"

    assert_clean(read(table("t,load", row)), days=1)
    assert "interpolated 3 missing hours, first 2023-01-13 05:00" in caplog.text
    assert "left out 1 days with missing hours, first 2023-01-14" in caplog.text


@pytest.mark.parametrize(
    ("text", "layout", "message"),
    [
        ("", {}, "no row has a date and a load"),
        (CLEAN.replace("21307", "21x07"), {}, "line 3: '21x07' under 'load' is not a number"),
        (CLEAN.replace("21307", "21307,5"), {}, "line 3: 3 cells"),
        (CLEAN.replace("01-14 03", "02-30 03"), {}, "line 29: '2023-02-30' is not a date"),
        (CLEAN.replace("01-14 03", "01-14 33"), {}, "line 29: .* is not a date and time"),
        (CLEAN + "2023-01-13 01:00,9999\n", {}, "line 50: a second, different load .* line 3"),
        (CLEAN[:300], {}, "no day has a load for all its hours"),
        ("day,load\n2023-01-13,5\n2023-01-14,6\n", {}, "hourly or finer"),
        (CLEAN, {"load_columns": ("lod",)}, "did you mean 'load'"),
        (CLEAN, {"timezone": "Pacific"}, "not a time zone"),
        (CLEAN, {"where": (("load", "7"),)}, "no row has '7'"),
    ],
)
def test_faults_are_named(read, text, layout, message):
    with pytest.raises(InputError, match=message):
        read(text, **layout)


@settings(max_examples=300)
@given(st.sampled_from(sorted(LAYOUTS)), st.data())
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, name, data):
    text = LAYOUTS[name]
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        junk = data.draw(st.text('0129,;:.-/"# \nTe٣²', max_size=4))
        text = text[:at] + junk + text[at + data.draw(st.sampled_from([0, 1, 9, 10**4])) :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(text.encode())
    try:
        history = read_history(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert history.load.shape == (len(history.dates), 24)
        assert (history.load > 0).all()
