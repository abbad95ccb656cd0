"""Every `sh` and `python` block of the manual runs as written, page by page, in an empty folder."""

import os
import re
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import click
import pytest

from ucdive.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def script(page):
    """The page as one shell script. Python blocks that follow each other share one session."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.M | re.S)
    parts = []
    for kind, group in groupby(blocks, key=lambda block: block[0]):
        text = "".join(text for _, text in group)
        parts.append(text if kind == "sh" else f"python <<'END'\n{text}END\n")
    return "".join(parts)


@pytest.mark.parametrize("page", [page for page in PAGES if script(page)], ids=name_of)
def test_the_commands_run(page, tmp_path):
    if "ucdive train" in script(page):
        pytest.importorskip("torch", reason="this page needs the [train] extra")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(
        ["bash", "-e", "-c", script(page)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr[-3000:]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "index.md"
    paths = [page.relative_to(index.parent).as_posix() for page in PAGES[1:] if page != index]
    assert [path for path in paths if f"({path})" not in index.read_text()] == []


def test_the_index_names_every_command():
    index = (ROOT / "docs" / "index.md").read_text()
    commands = main.list_commands(click.Context(main))
    assert "solve" in commands
    assert [name for name in commands if f"`ucdive {name}" not in index] == []
