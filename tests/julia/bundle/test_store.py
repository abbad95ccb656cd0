import copy
import dataclasses
import gzip
import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from cases import random_document
from jump_model import JumpModel, document
from wide_cases import PARTS, wide_document

from ucdive import InputError
from ucdive.case.horizon import records_of
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.julia.bundle.case import read_bundle_case
from ucdive.julia.bundle.columns import FAMILIES, find_by_name
from ucdive.julia.bundle.layout import GROUPS
from ucdive.julia.bundle.solve import is_bundle, load_bundle
from ucdive.julia.bundle.store import mps_path, read_bundle


def labelled():
    source = wide_document(0, list(PARTS))
    source["Parameters"] |= {"Start time": "2030-01-01T06:00+01:00", "Notes": ["Made up."]}
    source["Generators"]["g1"]["Fuel"] = "gas"
    return source


@pytest.mark.parametrize(
    "source",
    [
        *(random_document(seed, extras=True) for seed in range(6)),
        *(wide_document(seed) for seed in range(4)),
        labelled(),
    ],
)
def test_the_whole_case_comes_back(export, source):
    case, again = parse_case(source), read_bundle_case(export(source))
    for name in ("periods", "step_minutes", "start", "notes", "balance_penalty", "surplus_penalty"):
        np.testing.assert_array_equal(getattr(again, name), getattr(case, name))
    for part in dataclasses.fields(case):
        record = getattr(case, part.name)
        for field in dataclasses.fields(record) if dataclasses.is_dataclass(record) else ():
            stored = getattr(getattr(again, part.name), field.name)
            np.testing.assert_array_equal(stored, getattr(record, field.name), strict=True)


def test_the_layout_holds_every_field_of_a_case():
    stored = {group.field: {dataset.field for dataset in group.datasets} for group in GROUPS}
    assert stored == {
        name: {field.name for field in dataclasses.fields(record)} - {"names"}
        for name, record in records_of(parse_case(document())).items()
    }


@pytest.mark.parametrize(("source", "version"), [(document(), 1), (wide_document(0), 2)])
def test_only_a_case_that_needs_it_gets_the_later_layout(export, source, version):
    with h5py.File(export(source)) as file:
        assert file.attrs["version"] == version


def test_a_released_bundle_still_counts_as_unchanged():
    bundle = read_bundle(Path(__file__).parents[2] / "release" / "6a56b94" / "bundle.h5")
    assert not bundle.edited and not bundle.sealed


def test_the_manual_lists_every_dataset():
    manual = (Path(__file__).parents[3] / "docs/reference/bundle-format.md").read_text(
        encoding="utf-8"
    )
    for group in GROUPS:
        (row,) = (line for line in manual.splitlines() if line.startswith(f"| `{group.name}`"))
        assert {dataset.name for dataset in group.datasets} <= set(re.findall(r"`(\w+)`", row))
    assert all(f"`{family.name}`" in manual for family in FAMILIES)


def test_awkward_names_stay_distinct_and_can_be_found_again(export):
    source = random_document(1, units=8)
    awkward = ["g 1", "g_1", "g\t1", "g,1", "g\n1]", "ü" * 300, "ü" * 301, "$ *'MARKER'"]
    source["Generators"] = dict(zip(awkward, source["Generators"].values(), strict=True))
    bundle = read_bundle(export(source))
    assert bundle.case.units.names == tuple(awkward)
    first = [bundle.model.columns[column] for column in bundle.columns["is_on"][:4, 0]]
    assert first == ["is_on[g_1,1]", "is_on[g_1,1]_1", "is_on[g_1,1]_2", "is_on[g,1,1]"]
    assert max(len(name.encode()) for name in bundle.model.columns + bundle.model.rows) < 255
    for family, table in find_by_name(bundle.case, bundle.model.columns).items():
        np.testing.assert_array_equal(table, bundle.columns[family])


def test_a_must_run_unit_and_its_namesake_are_told_apart(export):
    path = export(document())
    ours = read_bundle(path)
    np.testing.assert_array_equal(
        find_by_name(ours.case, ours.model.columns)["is_on"], ours.columns["is_on"]
    )
    mps_path(path).write_text(JumpModel(document()).mps(), encoding="utf-8")
    theirs = read_bundle(path)
    on = theirs.columns["is_on"][:, 0]
    assert on[0] == -1
    assert [theirs.model.columns[k] for k in on[1:]] == ["is_on[unit_1,1]", "is_on[peaker,_Süd,1]"]


def test_exports_are_reproducible(export):
    first = mps_path(export(document())).read_bytes()
    assert mps_path(export(document())).read_bytes() == first


def test_the_files_may_be_renamed_or_unpacked(export, tmp_path):
    path = export(document())
    moved = path.rename(tmp_path / "renamed.data")
    assert is_bundle(moved) and not is_bundle(tmp_path / "case.json")
    assert not read_bundle(moved).edited
    moved.with_suffix(".mps").write_bytes(gzip.decompress(mps_path(path).read_bytes()))
    mps_path(path).unlink()
    assert not read_bundle(moved).edited


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.99])
@pytest.mark.parametrize("which", [Path, mps_path])
def test_a_truncated_file_is_named(export, which, share):
    path = export(document())
    content = which(path).read_bytes()
    which(path).write_bytes(content[: int(len(content) * share)])
    with pytest.raises(InputError, match=f"{which(path).name}.*truncated"):
        load_bundle(path)


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_bundle_may_be_open_in_the_caller(export, mode):
    path = export(document())
    with h5py.File(path, mode) as file:
        assert read_bundle(path).sealed
        assert file["units/bus"][0] == 2


def test_a_missing_model_is_named(export):
    path = export(document())
    mps_path(path).unlink()
    with pytest.raises(InputError, match=r"case\.mps\.gz is missing"):
        load_bundle(path)
    assert len(read_bundle_case(path).units) == 3


def test_the_model_of_another_export_is_refused(export):
    other = document()
    other["Generators"]["unit_1"]["Startup costs ($)"] = [7]
    path = export(document())
    mps_path(export(other, name="other")).replace(mps_path(path))
    with pytest.raises(InputError, match=r"does not match.*another case"):
        load_bundle(path)


def another_day(case):
    case["Buses"]["city"]["Load (MW)"] = [70, 131]


def another_grid(case):
    del case["Generators"]["peaker, Süd"]


def another_horizon(case):
    case["Parameters"]["Time horizon (h)"] = 3
    case["Buses"]["city"]["Load (MW)"] = [70, 130, 70]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (another_day, "'city' has a load of 131 MW in period 2 of the model, but of 130"),
        (another_grid, r"no column is_on\[peaker,_Süd,1\]"),
        (another_horizon, r"no place for its column is_on\[unit_1,3\]"),
    ],
)
def test_an_untagged_model_of_another_case_is_refused(export, change, words):
    path, other = export(document()), copy.deepcopy(document())
    change(other)
    mps_path(path).write_text(JumpModel(other).mps(), encoding="utf-8")
    with pytest.raises(InputError, match=f"does not match.*{words}"):
        load_bundle(path)


@pytest.mark.parametrize(
    ("attribute", "value", "words"),
    [
        ("version", 3, "layout version 3.*upgrade ucdive"),
        ("version", "one", "'version' must be a positive whole number"),
        ("format", "weights", "not a ucdive bundle"),
        ("periods", 3, r"/buses/load has shape \(3, 2\), not \(3, 3\)"),
    ],
)
def test_attributes_are_checked(export, attribute, value, words):
    path = export(document())
    with h5py.File(path, "r+") as file:
        file.attrs[attribute] = value
    with pytest.raises(InputError, match=words):
        load_bundle(path)


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("lines/source", None, "lines/source is missing"),
        ("lines/source", [0, 1, 3], "between 0 and 2"),
        ("lines/source", [0.5, 1, 1], "whole numbers"),
        ("lines/susceptance", [1, np.nan, 1], "NaN"),
        ("lines/normal_limit", [[-1, 1]] * 3, "Normal flow limit"),
        ("units/name", ["a", "a", "b"], "repeats a name"),
        ("buses/load", [[0, 0], [0, 0], [70, 99]], "does not match.*'city'"),
    ],
)
def test_edited_data_is_checked(export, name, values, words):
    path = export(document())
    with h5py.File(path, "r+") as file:
        del file[name]
        if values is not None:
            file[name] = values
    with pytest.raises(InputError, match=words):
        load_bundle(path)


def test_a_json_file_is_not_a_bundle_whatever_its_name(tmp_path):
    (tmp_path / "case.h5").write_text(json.dumps(document()))
    with pytest.raises(InputError, match="not HDF5"):
        load_bundle(tmp_path / "case.h5")
