"""A bad model file is named, and never reaches outside itself."""

import pickle
from dataclasses import replace

import h5py
import numpy as np
import pytest
from grids import with_grid

from ucdive.errors import InputError
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.model_file import read_model, write_model
from ucdive.learn.predictors import WEIGHTS, load_model, load_predictor

BIAS = "weights.embed.bias"


@pytest.fixture
def path(tmp_path):
    write_model(load_model("pi-gcn"), tmp_path / "model.h5")
    return tmp_path / "model.h5"


def test_a_model_comes_back_as_written(path):
    model, again = load_model("pi-gcn"), read_model(path)
    assert (again.kind, again.settings) == (model.kind, model.settings)
    np.testing.assert_equal(dict(again.arrays), dict(model.arrays))


def test_the_bundled_model_is_small_and_says_what_it_learned_from():
    assert (WEIGHTS / "pi-gcn.h5").stat().st_size < 1_000_000
    days = {s["folder"]: s["days"] for s in load_model("pi-gcn").settings["trained_on"]}
    assert days["case1354pegase"] >= 200
    assert not days.keys() & {"case3012wp", "case2869pegase", "case3375wp"}


def _virtual(file):
    layout = h5py.VirtualLayout((3,), "f4")
    layout[:] = h5py.VirtualSource("other.h5", "x", (3,))
    file.create_virtual_dataset("x", layout)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.attrs.update(version=2), "newer than this release"),
        (lambda f: f.attrs.update(version="1"), "no version"),
        (lambda f: f.attrs.update(format="ucdive-label"), "its format is not"),
        (lambda f: f.attrs.update(kind="checkpoint"), "its kind is 'checkpoint'"),
        (lambda f: f.attrs.update(settings="[]"), "not a JSON object"),
        (lambda f: f.attrs.update(settings="[" * 50_000), "not a model written by"),
        (lambda f: f.attrs.update(settings="{}"), "'architecture' is missing"),
        (lambda f: f.update(x=h5py.ExternalLink("other.h5", "x")), "'x' is a link"),
        (lambda f: f.create_group("x"), "not an array of numbers"),
        (lambda f: f.update(x=np.array([b"text"])), "not an array of numbers"),
        (lambda f: f.update(x=[np.nan]), "not finite"),
        (lambda f: f.create_dataset("x", (3,), "u1", external=[("raw", 0, 3)]), "another file"),
        (_virtual, "another file"),
        (lambda f: f.create_dataset("x", (3,), "u1", compression="lzf"), "plug-in"),
        (lambda f: f.create_dataset("x", (2**20, 2**20), "u1", chunks=True), "more than 1024 MB"),
        (lambda f: f.pop(BIAS), "'weights.embed.bias' is missing"),
        (lambda f: (f.pop(BIAS), f.update({BIAS: [1.0]})), r"has shape \(1,\)"),
    ],
)
def test_a_malformed_file_is_refused(path, ring, change, message, monkeypatch):
    monkeypatch.chdir(path.parent)
    with h5py.File(path, "r+") as file:
        change(file)
    with pytest.raises(InputError, match=f"model.h5.*{message}"):
        load_predictor(path)(*with_grid(parse_case(ring())))


@pytest.mark.parametrize(
    ("setting", "value"),
    [("architecture", "new"), ("features", 99), ("temperature", 0.0), ("ranges", {"buses": 1})],
)
def test_bad_settings_are_refused(path, setting, value):
    model = read_model(path)
    write_model(replace(model, settings={**model.settings, setting: value}), path)
    with pytest.raises(InputError, match="not a usable model"):
        load_predictor(path)


def test_other_content_is_refused(path):
    whole = path.read_bytes()
    flipped = bytearray(whole)
    flipped[whole.index(read_model(path).arrays[BIAS].tobytes())] ^= 1
    for content in (b"", pickle.dumps({"weights": 1}), whole[: len(whole) // 2], flipped):
        path.write_bytes(content)
        with pytest.raises(InputError, match="not a model written by"):
            load_predictor(path)


def test_a_missing_model_is_named(tmp_path):
    with pytest.raises(InputError, match=r"typo\.h5: no such model file"):
        load_predictor(tmp_path / "typo.h5")
    with pytest.raises(InputError, match="ucdive train DIR --model knn"):
        load_predictor("knn")
