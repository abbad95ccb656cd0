import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from jump_model import document

from ucdive.cli import main


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("north/day.json", "south/day.json", "v1.2.json"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(json.dumps(document()))


def export(arguments):
    command = ["export", "--backend", "python", *arguments.split()]
    return CliRunner().invoke(main, command, catch_exceptions=False)


def written():
    return sorted(path.as_posix() for path in Path().rglob("*") if path.suffix in (".h5", ".gz"))


@pytest.mark.parametrize(
    ("arguments", "stems"),
    [
        ("v1.2.json", ["v1.2"]),
        ("v1.2.json -o north", ["north/v1.2"]),
        ("v1.2.json -o new.d/", ["new.d/v1.2"]),
        ("north/day.json v1.2.json -o out", ["out/day", "out/v1.2"]),
        ("north/day.json south/day.json -o out", ["out/north-day", "out/south-day"]),
    ],
)
def test_output_names(arguments, stems):
    assert export(arguments).exit_code == 0
    assert written() == [stem + end for stem in stems for end in (".h5", ".mps.gz")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("north/day.json v1.2.json -o one.h5", "need a folder"),
        ("v1.2.json -o v1.2.json", "must end in .h5"),
        ("v1.2.json v1.2.json -o out", "two cases"),
        ("v1.2.json -o missing/case.h5", "does not exist"),
        ("v1.2.json --ramping ArrCon2000", "for the julia back end"),
        ("missing.json", "missing.json"),
    ],
)
def test_refusals_write_nothing(arguments, words):
    result = export(arguments)
    assert result.exit_code == 2 and words in result.stderr
    assert written() == []
