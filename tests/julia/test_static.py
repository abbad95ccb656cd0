"""What can be known of the Julia code without Julia. The two parsers miss different faults."""

import json
import re
import shutil
import subprocess
import sysconfig
import tomllib
from pathlib import Path

import pytest
import tree_sitter
import tree_sitter_julia

import ucdive

ROOT = Path(__file__).parents[2]
FILES = sorted([*ROOT.glob("julia/**/*.jl"), *ROOT.glob("ucdive/**/*.jl")])
ESCAPE = re.compile(r"\\(.)", re.DOTALL)


def parses(source):
    parser = tree_sitter.Parser(tree_sitter.Language(tree_sitter_julia.language()))
    return not parser.parse(source).root_node.has_error


def lint(*arguments):
    fatou = Path(sysconfig.get_path("scripts"), "fatou")
    return subprocess.run([fatou, "lint", *arguments], capture_output=True, text=True)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_tree_sitter_parses(path):
    assert parses(path.read_bytes())
    # Neither parser minds a bad escape, and a bare `using` switches off fatou's name check.
    text = path.read_text(encoding="utf-8")
    assert set(ESCAPE.findall(text)) <= set('$"n\\')
    assert not re.search(r"^\s*using [^:\n]*$", text, re.MULTILINE)


@pytest.mark.parametrize("rules", [["--no-config"], ["--config", ROOT / "julia" / "fatou.toml"]])
def test_fatou_finds_nothing(rules):
    result = lint(*rules, *FILES)
    output = result.stdout + result.stderr
    assert result.returncode == 0 and "incomplete" not in output, output


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_both_checks_would_notice_a_fault(path, tmp_path):
    """fatou skips its name check without a word wherever it cannot see every definition."""
    source = path.read_text(encoding="utf-8")
    assert not parses(f'{source}label = "cost ($)"'.encode())
    for folder in ("julia", "ucdive/julia"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    copy = tmp_path / path.relative_to(ROOT)
    copy.write_text(source.replace("\n    return ", "\n    misspelt()\n    return ", 1), "utf-8")
    result = lint("--config", ROOT / "julia" / "fatou.toml", copy)
    assert result.returncode == 1 and "misspelt" in result.stdout + result.stderr


def test_the_three_dependency_lists_agree():
    package = tomllib.loads((ROOT / "julia" / "Project.toml").read_text())
    environment = tomllib.loads((ROOT / "Project.toml").read_text())
    wanted = json.loads(Path(ucdive.__file__).with_name("juliapkg.json").read_text())
    assert package["version"] == ucdive.__version__
    assert environment["deps"]["UCDive"] == package["uuid"]
    for name, entry in wanted["packages"].items():
        assert entry["uuid"] == package["deps"][name] == environment["deps"][name]
        assert entry["version"] == package["compat"][name] == environment["compat"][name]
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("julia/src/*.jl"))
    assert set(re.findall(r"^import (\w+)", source, re.MULTILINE)) == set(package["deps"])
