from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture
def pages(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return import_module("benchmarks.pages")


def test_a_table_replaces_only_its_own_block(pages, tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- a -->\nold\n<!-- end -->\n<!-- b -->\nkept\n<!-- end -->\n")
    pages.fill(page, {"a": pages.table(["case", "cost"], [[r"x\1", 12345]])})
    assert page.read_text() == (
        "<!-- a -->\n| case | cost |\n| --- | --- |\n| x\\1 | 12,345 |\n<!-- end -->\n"
        "<!-- b -->\nkept\n<!-- end -->\n"
    )
    with pytest.raises(SystemExit, match="no place marked <!-- c -->"):
        pages.fill(page, {"c": "lost"})
