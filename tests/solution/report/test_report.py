import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import worked
from cases import random_document
from click.testing import CliRunner

from ucdive.case.records import Security
from ucdive.check.flows import PowerFlow
from ucdive.cli import main
from ucdive.formats.unitcommitment.reader import parse_case, read_case
from ucdive.solution.accounts import net_injection
from ucdive.solution.file import read_schedule
from ucdive.solution.report.loading import most_loaded
from ucdive.solution.report.page import write_report

NAMES = {
    "g1": "<script>x()</script>",
    "g2": r"$\bad{$ 東京 & co",
    "ac": '"><img src=x>',
    "ab": "</svg><b>_ab",
    "r1": "$a$",
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data.strip())


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder, result = tmp_path_factory.mktemp("report"), worked.result(NAMES)
    result.write(folder / "solution.json")
    write_report(result.case, folder / "solution.json", Security(), folder / "report.html")
    return folder / "report.html"


def any_solution(case):
    """Units at minimum power, switching at random. It need not be valid to be drawn."""
    on = np.random.default_rng(0).random(case.units.min_power.shape) < 0.7
    return {
        "Is on": dict(zip(case.units.names, on, strict=True)),
        "Thermal production (MW)": dict(
            zip(case.units.names, on * case.units.min_power, strict=True)
        ),
        "Locational marginal price ($/MWh)": dict(
            zip(case.buses.names, case.buses.load, strict=True)
        ),
    }


def assert_names_are_text(page):
    assert not {"script", "img", "b"}.intersection(page.tags)
    assert page.tags.count("svg") == 6
    assert {NAMES["g1"], NAMES["g2"], NAMES["ac"], NAMES["ab"], "Reserve $a$"} <= set(page.texts)


def test_cost_gap_and_verdict_come_first(report):
    texts = Page(report.read_text(encoding="utf-8")).texts
    order = ["$5,088", "1.000%", "Valid", "Dispatch", "Commitment", "Prices", "Most loaded lines"]
    places = [texts.index(text) for text in [*order, "Cost and bound against time"]]
    assert places == sorted(places)


def test_the_page_stands_alone_and_names_stay_text(report):
    page = Page(report.read_text(encoding="utf-8"))
    assert page.links
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert_names_are_text(page)


def test_chromium_draws_the_page(report, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("install chromium to draw the report")
    from matplotlib.image import imread

    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--enable-logging=stderr",
        "--window-size=1100,2400",
        "--dump-dom",
        f"--user-data-dir={tmp_path / 'profile'}",
        f"--screenshot={tmp_path / 'page.png'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium does not start as root without it
    run = subprocess.run(
        [chromium, *flags, report.as_uri()], capture_output=True, encoding="utf-8", timeout=120
    )
    assert run.returncode == 0, run.stderr
    assert not re.search(r":CONSOLE\b", run.stderr)
    assert_names_are_text(Page(run.stdout))
    pixels = (imread(tmp_path / "page.png")[:, :, :3] * 255).round()
    assert (pixels == [0x1F, 0x5F, 0x99]).all(axis=2).sum() > 20_000  # the charts' blue


def test_an_invalid_solution_is_reported_as_such(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    document = worked.case_document()
    document["Generators"]["g2"]["Minimum uptime (h)"] = 3
    Path("case.json").write_text(json.dumps(document))
    worked.result().write("solution.json")
    run = CliRunner().invoke(main, ["report", "case.json", "solution.json", "-o", "report.html"])
    assert run.exit_code == 0
    assert "invalid" in run.stderr
    texts = Page(Path("report.html").read_text(encoding="utf-8")).texts
    assert "Invalid" in texts
    assert "1.000%" not in texts
    assert 'In period 4, unit "g2" stops after 2 of at least 3 periods on.' in texts

    run = CliRunner().invoke(main, ["report", "case.json", "solution.json", "-o", "solution.json"])
    assert run.exit_code == 2
    assert "Is on" in json.loads(Path("solution.json").read_text())


def test_a_bare_solution_of_one_bus_and_period_is_drawn(tmp_path):
    case = parse_case(random_document(1, units=1, periods=1, buses=1))
    solution = any_solution(case)
    del solution["Locational marginal price ($/MWh)"]
    write_report(case, solution, Security(), tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.tags.count("svg") == 2
    assert "The solution file holds no prices." in page.texts


def test_the_report_stays_small_at_1354_buses(data, tmp_path):
    case = read_case(data / "instances/matpower/case1354pegase/2017-02-01.json.gz")
    write_report(case, any_solution(case), Security(), tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 1_000_000


def test_loading_names_the_worst_outage():
    result = worked.result()
    (line,) = most_loaded(result.case, result.schedule, Security(), 5)
    assert line.base == pytest.approx((70 / 80, 70, 80, 3, None))
    assert (line.worst.share, line.worst.outage) == (pytest.approx(1), "ab")


@pytest.mark.parametrize("seed", range(5))
def test_screening_misses_no_loaded_line(seed):
    case = parse_case(random_document(seed, units=8, buses=20))
    schedule, grid = read_schedule(case, any_solution(case)), PowerFlow(case, Security())
    flow = grid.base(net_injection(case, schedule))
    after, _ = grid.worst_outages(flow, 0 * flow)
    shares = np.maximum(abs(flow) / case.lines.normal_limit, after / case.lines.emergency_limit)
    listed = [line.worst.share for line in most_loaded(case, schedule, Security(), 4)]
    assert listed == pytest.approx(sorted(shares.max(axis=1), reverse=True)[:4])
