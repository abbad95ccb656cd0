"""Files made to match what system operators export, and columns that must not pass for a load."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ucdive.errors import InputError
from ucdive.formats.load.history import read_history
from ucdive.formats.load.layout import Layout

BERLIN, LONDON, NEW_YORK = "Europe/Berlin", "Europe/London", "America/New_York"
DAYS = {  # an ordinary day and the two clock changes
    BERLIN: ["2023-01-17", "2023-03-26", "2023-10-29"],
    LONDON: ["2023-07-18", "2023-03-26", "2023-10-29"],
    NEW_YORK: ["2023-01-17", "2023-03-12", "2023-11-05"],
}
EXPECTED = 3000 + 20 * np.arange(24)


def export(header, row, step=60, zone=BERLIN, day="2023-01-17"):
    """`row` spells an interval from its number, start, end and load."""
    midnight = dt.datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone))
    lines = [header]
    for k in range(25 * 60 // step):
        t, end = (
            (midnight.astimezone(dt.UTC) + dt.timedelta(minutes=n * step)).astimezone(
                ZoneInfo(zone)
            )
            for n in (k, k + 1)
        )
        if t.day == midnight.day:
            lines.append(row(k + 1, t, end, EXPECTED[t.hour] + t.minute - (60 - step) / 2))
    return "\n".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(text, **layout):
        (tmp_path / "load.csv").write_text(text, encoding="utf-8")
        return read_history(tmp_path / "load.csv", Layout(**layout))

    return read


def utc(t):
    return t.astimezone(dt.UTC)


def marked(t):
    """ENTSO-E names the zone only where the clock alone is ambiguous."""
    ambiguous = t.replace(fold=0).utcoffset() > t.replace(fold=1).utcoffset()
    return f"{t:%d/%m/%Y %T}" + f" ({t:%Z})" * ambiguous


def nyiso(k, t, end, mw):
    """Between the five-minute readings come some off the schedule, each with the hour's mean."""
    readings = [(t, mw)] + [
        (t.replace(second=s), EXPECTED[t.hour]) for s in (20, 58) if k % 12 == 2
    ]
    return "\n".join(
        f'"{at:%m/%d/%Y %T}","{t:%Z}","{name}",{ptid},{share * load}'
        for at, load in readings
        for name, ptid, share in (("CAPITL", 61757, 0.25), ("N.Y.C.", 61761, 0.75))
    )


ENTSOE = '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"'
EXPORTS = {
    "ENTSO-E": (
        ENTSOE,
        lambda k, t, end, mw: f'"{marked(t)} - {marked(end)}","BZN|NL","{mw}","n/e"',
        15,
        BERLIN,
        {},
    ),
    "ENTSO-E through a spreadsheet": (
        '"{}"'.format(ENTSOE.replace('"', '""')),
        lambda k, t, end, mw: f'"{marked(t)} - {marked(end)},""NL"",""{mw}"",""7"""',
        60,
        BERLIN,
        {},
    ),
    "ENTSO-E, older": (
        '"Time (UTC)","Day-ahead Total Load Forecast [MW] - BZN|FR",'
        '"Actual Total Load [MW] - BZN|FR"',
        lambda k, t, end, mw: f'"{utc(t):%d.%m.%Y %R} - {utc(end):%d.%m.%Y %R}","7","{mw}"',
        60,
        BERLIN,
        {"timezone": BERLIN},
    ),
    "intervals beside the date": (
        "Date,Time,Load",
        lambda k, t, end, mw: f"{t:%F},{t:%R}-{end:%R},{mw}",
        30,
        BERLIN,
        {},
    ),
    "hours as intervals": (
        "Date,Hours,Load",
        lambda k, t, end, mw: f"{t:%F},{t:%H} - {t.hour + 1},{mw}",
        60,
        BERLIN,
        {},
    ),
    "ISO intervals": (
        "t,Load",
        lambda k, t, end, mw: f"{t.isoformat()}/{end.isoformat()},{mw}",
        60,
        BERLIN,
        {},
    ),
    "offset in the header": (
        "Time (UTC+3),Load",
        lambda k, t, end, mw: f"{utc(t) + dt.timedelta(hours=3):%F %R},{mw}",
        60,
        BERLIN,
        {"timezone": BERLIN},
    ),
    "NYISO": (
        '"Time Stamp","Time Zone","Name","PTID","Load"',
        nyiso,
        5,
        NEW_YORK,
        {"sum_over": ("Name",)},
    ),
    "Energinet": (
        "HourUTC;HourDK;PriceArea;CentralPowerMWh;GrossConsumptionMWh;PowerToHeatMWh",
        lambda k, t, end, mw: "\n".join(
            f"{utc(t):%F %R};{t:%F %R};{area};800,5;{mw / 2:.0f},000000;3,25"
            for area in ("DK1", "DK2")
        ),
        60,
        BERLIN,
        {"sum_over": ("PriceArea",)},
    ),
    "Energinet in kWh": (
        "HourUTC;HourDK;ConsumptionkWh",
        lambda k, t, end, mw: f"{utc(t):%F %R};{t:%F %R};{1000 * mw}",
        60,
        BERLIN,
        {},
    ),
    "NESO": (
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND,EMBEDDED_WIND_GENERATION",
        lambda k, t, end, mw: f"{t:%d-%b-%Y},{k},{mw},4000,2500,900",
        30,
        LONDON,
        {},
    ),
    "Elexon": (
        "publishTime,startTime,settlementDate,settlementPeriod,initialDemandOutturn,"
        "initialTransmissionSystemDemandOutturn",
        lambda k, t, end, mw: f"{utc(end):%FT%TZ},{utc(t):%FT%TZ},{t:%F},{k},{mw},4000",
        30,
        LONDON,
        {},
    ),
    "numbered quarter-hours": (
        "Date,Period,Load",
        lambda k, t, end, mw: f"{t:%F},{k},{mw}",
        15,
        BERLIN,
        {},
    ),
    "numbered five minutes": (
        "Year,Month,Day,Period,x",
        lambda k, t, end, mw: f"{t:%Y,%m,%d},{k},{mw}",
        5,
        NEW_YORK,
        {},
    ),
    "intervals of an hour": (
        "Date,Hour,Interval,Load",
        lambda k, t, end, mw: f"{t:%F},{t.hour + 1},{t.minute // 15 + 1},{mw}",
        15,
        NEW_YORK,
        {},
    ),
    "ends on the new clock": (
        "Interval End,Load",
        lambda k, t, end, mw: f"{end:%F %R},{mw}",
        15,
        BERLIN,
        {},
    ),
    "SMARD": (
        "Datum von;Datum bis;Gesamt (Netzlast) [MWh];Residuallast [MWh];Pumpspeicher [MWh]",
        lambda k, t, end, mw: (
            f"{t:%d.%m.%Y %R};{end:%d.%m.%Y %R};" + f"{mw / 4:.4f};5.5;1.5".replace(".", ",")
        ),
        15,
        BERLIN,
        {},
    ),
    "PJM": (
        "datetime_beginning_utc,datetime_beginning_ept,zone,load_area,mw,is_verified",
        lambda k, t, end, mw: "\n".join(
            f"{utc(t):%m/%d/%Y %r},{t:%m/%d/%Y %r},{zone},{zone},{load},True"
            for zone, load in (("AE", 700), ("BC", mw - 700), ("RTO", mw))
        ),
        60,
        NEW_YORK,
        {"sum_over": ("load_area",)},
    ),
    "IESO": (
        "Date,Hour,Market Demand,Ontario Demand",
        lambda k, t, end, mw: f"{t:%F},{k},4000,{mw}",
        60,
        NEW_YORK,
        {},
    ),
}


@pytest.mark.parametrize("day", range(3), ids=["ordinary", "spring", "autumn"])
@pytest.mark.parametrize("name", EXPORTS)
def test_export(read, caplog, name, day):
    header, row, step, zone, layout = EXPORTS[name]
    history = read(export(header, row, step, zone, DAYS[zone][day]), **layout)
    assert [str(date) for date in history.dates] == [DAYS[zone][day]]
    np.testing.assert_allclose(history.load[0], EXPECTED)
    assert "interpolated" not in caplog.text


def test_half_hours_across_the_top(read):
    text = f"Date,{','.join(map(str, range(1, 49)))}\n2023-01-17,"
    history = read(text + ",".join(map(str, EXPECTED.repeat(2))))
    np.testing.assert_allclose(history.load[0], EXPECTED)


def test_ends_on_the_new_clock_newest_first(read):
    text = export("Hour Ending,Load", lambda k, t, end, mw: f"{end:%F %R},{mw}", day="2023-10-29")
    header, *rows = text.splitlines()
    np.testing.assert_allclose(read("\n".join([header, *rows[::-1]])).load[0], EXPECTED)


def beside(names, load_at=None):
    """Columns of which the one at `load_at` holds the load."""

    def row(k, t, end, mw):
        cells = [mw if c == load_at else 40 + c + k % 5 for c in range(len(names.split(",")))]
        return ",".join(map(str, [f"{t:%F %R}", *cells]))

    return export(f"time,{names}", row)


@pytest.mark.parametrize(
    ("names", "load_at"),
    [
        ("net_load_mw,temperature", 0),
        ("net load,load", 1),
        ("humidity,load_forecast", 1),
        ("load forecast,PJME_MW", 1),
        ("load_factor,Wind (MW),LoadMW", 2),
        ("RRP,TOTALDEMAND", 1),
        ("DA_Demand,RT_Demand,DA_LMP,Dry_Bulb", 1),
    ],
)
def test_the_load_is_told_from_other_series(read, names, load_at):
    np.testing.assert_allclose(read(beside(names, load_at)).load[0], EXPECTED)


@pytest.mark.parametrize(
    "names",
    ["temperature", "T (°C)", "SpotPriceEUR", "Wind (MW)", "Demand response", "north,temp", "a,b"],
)
def test_other_series_are_not_taken_for_the_load(read, names):
    with pytest.raises(InputError, match=r"no column is named as a load .* --load-column"):
        read(beside(names))
    np.testing.assert_allclose(read(beside(names, 0), load_columns=("2",)).load[0], EXPECTED)


def zones(**loads):
    def row(k, t, end, mw):
        return "\n".join(f"{t:%F %R},{zone},{load(k, mw)}" for zone, load in loads.items())

    return export("time,zone,load", row)


def test_equal_zones_are_not_mistaken_for_repeats(read):
    text = zones(a=lambda k, mw: mw, b=lambda k, mw: mw)
    with pytest.raises(InputError, match=r"""each of 'a', 'b'.*--sum "zone\""""):
        read(text)
    np.testing.assert_allclose(read(text, sum_over=("zone",)).load[0], 2 * EXPECTED)


def test_a_gap_in_one_zone_does_not_dent_the_sum(read, caplog):
    text = zones(a=lambda k, mw: "" if k == 5 else mw, b=lambda k, mw: 500, idle=lambda k, mw: 0)
    np.testing.assert_allclose(read(text, sum_over=("zone",)).load[0], EXPECTED + 500)
    assert "(a): interpolated 1 missing hours" in caplog.text


def test_chosen_zones_or_columns_are_added_up(read, caplog):
    text = zones(a=lambda k, mw: mw - 500, b=lambda k, mw: 500, both=lambda k, mw: mw)
    np.testing.assert_allclose(read(text, where=(("zone", "a"), ("zone", "b"))).load[0], EXPECTED)
    assert "equals the sum" not in caplog.text
    read(text, sum_over=("zone",))
    assert "'both' equals the sum of the others" in caplog.text
    wide = export("time,a,b,c", lambda k, t, end, mw: f"{t:%F %R},{mw - 500},9,500")
    np.testing.assert_allclose(read(wide, load_columns=("a", "c")).load[0], EXPECTED)
