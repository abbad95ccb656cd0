"""The API page describes everything that a user can reach."""

import dataclasses
import runpy
from pathlib import Path

import pytest

import ucdive

HOOKS = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "hooks.py"))


@pytest.fixture(scope="module")
def entries():
    public, records = HOOKS["documented"]()
    return [*public, *records]


def test_every_entry_and_member_has_a_docstring(entries):
    described = {entry.name: entry.has_docstring for entry in entries} | {
        f"{entry.name}.{member.name}": member.has_docstring
        for entry in entries
        if entry.is_class
        for member in HOOKS["members"](entry)
    }
    assert [name for name, has_one in described.items() if not has_one] == []


def test_every_field_of_a_result_and_its_case_is_listed(entries):
    listed = {e.name: {m.name for m in HOOKS["members"](e)} for e in entries if e.is_class}
    example = Path(ucdive.__file__).with_name("examples") / "small.json.gz"
    waiting = [ucdive.solve(example, model="lp", gap=0.05, jobs=1)]
    for record in waiting:
        fields = {f.name for f in dataclasses.fields(record) if not f.name.startswith("_")}
        assert fields <= listed[type(record).__name__]
        waiting += filter(dataclasses.is_dataclass, (getattr(record, name) for name in fields))
    assert {"Case", "Units", "Schedule", "Prices"} <= {type(x).__name__ for x in waiting}
