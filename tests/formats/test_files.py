"""Files as people save them, and the limits on their size."""

import bz2
import gzip
import json
import tracemalloc

import pytest
from documents import assert_same_case, everything, one_bus, unit

from ucdive.errors import InputError
from ucdive.formats import document, text
from ucdive.formats.unitcommitment.reader import parse_case, read_case

TEXT = json.dumps(everything(), indent=1).replace('"b"', '"Zürich"')


def read(folder, content, name="case.json"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_case(folder / name)


SAME = {
    **{
        encoding: TEXT.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")
    },
    "marked big-endian": ("\ufeff" + TEXT).encode("utf-16-be"),
    "two marks": ("\ufeff" + TEXT).encode("utf-8-sig"),
    "windows": ("\r\n" + TEXT.replace("\n", "\r\n") + "\r\n\x1a").encode(),
    "gzip": gzip.compress(TEXT.encode("utf-16")),
    "gzip twice": gzip.compress(gzip.compress(TEXT.encode())),
    "loose accents": TEXT.replace(': "Zü', ': "Zu\u0308').encode(),
}


@pytest.mark.parametrize("form", SAME)
@pytest.mark.parametrize("name", ["case.json", "case.json.gz"])
def test_every_form_gives_the_same_case_under_any_name(tmp_path, caplog, form, name):
    assert_same_case(read(tmp_path, SAME[form], name), parse_case(json.loads(TEXT)))
    assert not caplog.messages


@pytest.mark.parametrize(
    ("content", "warning"),
    [(TEXT.encode("cp1252"), "Windows-1252"), (TEXT + "}", "stray"), (TEXT + "\n}\n}\n", "stray")],
    ids=["code page", "brace", "braces"],
)
def test_doubtful_forms_are_read_with_a_warning(tmp_path, caplog, content, warning):
    assert_same_case(read(tmp_path, content), parse_case(json.loads(TEXT)))
    assert warning in caplog.text


REFUSED = {
    "is empty": " \n",
    "cut short at line": TEXT[:300],
    "damaged or cut short": gzip.compress(TEXT.encode())[:-20],
    "bzip2": bz2.compress(TEXT.encode()),
    "binary": bytes(range(256)),
    "second document": TEXT + TEXT,
    "closing brace too many": TEXT.replace(' },\n "Buses"', ' }},\n "Buses"'),
    "no comments": "// note\n" + TEXT,
    "no comma before": TEXT[:-1] + ",}",
    "double quotes": TEXT.replace('"', "'"),
    "ucdive import": "function mpc = case9\nmpc.version = '2';",
    "found a list": "[1]",
    "too many digits": '{"a": ' + "9" * 5000 + "}",
    "a solution, not a case": '{"Is on": {}}',
    '"a" appears twice in "Buses"': TEXT.replace('"c": {', '"a": {'),
    '"Bus" appears twice in "Generators" > "g1"': TEXT.replace('"Type": "Thermal"', '"Bus": "c"'),
    '"Buses" appears twice in the top level': TEXT.replace('"Reserves"', '"Buses"'),
    "not valid text": TEXT.replace('"g1"', '"\\ud800"'),
    "nesting is deeper": '{"a": ' + "[" * 100_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_is_named_with_its_cause(tmp_path, cause):
    with pytest.raises(InputError, match=rf"case\.json: .*{cause}"):
        read(tmp_path, REFUSED[cause])


def test_missing_files_and_folders_are_input_errors(tmp_path):
    for path in (tmp_path, tmp_path / "absent.json"):
        with pytest.raises(InputError, match="cannot read"):
            read_case(path)


def test_brackets_and_quotes_in_names_are_not_nesting(tmp_path):
    name = '\\"' + "[{" * 50 + "\\"
    case = read(tmp_path, json.dumps(one_bus([50], **{name: unit(), name + "[": unit()})))
    assert case.units.names[0] == name


def peak_of_refusal(cause, action):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_gzip_bomb_is_refused_without_being_held(tmp_path):
    bomb = gzip.compress(b" " * 2**20) * (text.MAX_BYTES // 2**20 + 1)
    assert peak_of_refusal("decompressed .* limit", lambda: read(tmp_path, bomb)) < 100e6


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    assert peak_of_refusal("limit", lambda: read_case(tmp_path / "huge.json")) < 1e6


def test_too_many_lists_are_refused_unparsed():
    content = '{"a": [' + "[]," * document.MAX_CONTAINERS + "[]]}"
    assert peak_of_refusal("lists and", lambda: document.parse_document(content, "x")) < 1e6


@pytest.mark.parametrize(
    ("hours", "buses", "points", "cause"),
    [(10**9, 1, 2, "periods; the"), (10_000, 6_000, 2, "numbers; the"), (1, 1, 2_000, "points;")],
)
def test_a_small_file_cannot_ask_for_huge_arrays(hours, buses, points, cause):
    case = one_bus([0], g1=unit("0", mw=[1] * points, cost=[1] * points))
    case["Parameters"]["Time horizon (min)"] = 60 * hours
    case["Buses"] = {str(bus): {"Load (MW)": 1} for bus in range(buses)}
    assert peak_of_refusal(cause, lambda: parse_case(case)) < 5e6
