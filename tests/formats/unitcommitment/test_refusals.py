"""Every bad case is named by its element and key, and nothing is dropped in silence."""

import contextlib
import json
import math

import numpy as np
import pytest
from documents import wide
from hypothesis import given, settings
from hypothesis import strategies as st

from ucdive.errors import InputError
from ucdive.formats.document import parse_document
from ucdive.formats.text import decode_text
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.formats.unitcommitment.writer import case_document

pytestmark = pytest.mark.filterwarnings("error")  # no NumPy warning may reach the user

FULL = case_document(parse_case(wide()))
PLACES = list(
    {
        (section, key, element.get("Type") == "Profiled"): (section, name, key)
        for section, elements in FULL.items()
        if section != "Parameters"
        for name, element in elements.items()
        for key in element
    }.values()
)


ACCEPTED = [
    ("Fuel", "nowhere"),
    ("Minimum", -math.inf),
    ("Minimum angle difference (rad)", -math.inf),
    ("Net flow lower limit (MW)", -math.inf),
]


def changed(*path, to):
    document = node = json.loads(json.dumps(FULL))
    for step in path[:-1]:
        node = node[step]
    node[path[-1]] = to
    return document


def refusal(document):
    with pytest.raises(InputError) as caught:
        parse_case(document, "day.json")
    assert str(caught.value).startswith("day.json: ")
    return str(caught.value)


@pytest.mark.parametrize("place", PLACES, ids=lambda place: " ".join(place[1:]))
def test_any_key_with_a_bad_value_or_spelling_is_named(place):
    section, name, key = place
    wrong = [math.nan, [math.nan] * 2, -math.inf, "nowhere", {"z": 1}, [[1, 2, 3]] * 2, [1] * 3]
    for value in [*wrong, 10**400]:
        if (key, value) in ACCEPTED:
            continue
        message = refusal(changed(*place, to=value))
        assert f'"{name}"' in message and f'"{key}"' in message

    document = changed(section, name, key[0] + key, to=FULL[section][name][key])
    if key != "Type":  # without it, a profiled unit's other keys are the first fault
        del document[section][name][key]
    assert f'did you mean "{key}"?' in refusal(document)


G1, L1 = ("Generators", "g1"), ("Transmission lines", "l1")


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("Buses", "b", "Load (MW)"), [1, 2, 3], "has length 3, but the case has 2 periods"),
        (("Buses", "b", "Load (MW)"), [1, "2,5"], 'the text "2,5" in period 2'),
        (("Buses", "b", "Load (MW)"), [1, True], "true in period 2"),
        (("Buses", "b", "Load"), 3, 'did you mean "Load (MW)"'),
        (("Buses", "b", "Load (MVAr)"), [0, 3], "AC power flow"),
        ((*G1, "Bus"), "A", 'unknown bus "A"; did you mean "a"'),
        ((*G1, "Bus"), "\x1b[2J", '"\\u001b[2J"'),
        ((*G1, "Initial status (h)"), 0, 'unit "g1": "Initial status (h)" must be positive'),
        ((*G1, "Initial power (MW)"), 5, "must be 0 for a unit that is off"),
        ((*G1, "Initial power (MW)"), None, '"Initial power (MW)" is null'),
        ((*G1, "Production cost curve (MW)"), [100, 10], "must not fall"),
        ((*G1, "Ramp up limit (MW/h)"), 3, 'did you mean "Ramp up limit (MW)"'),
        ((*G1, "Maximum power (MW)"), 50, "Production cost curve"),
        ((*G1, "Investment cost ($)"), 1e6, "does not model investment"),
        ((*G1, "Reserve limits (MW)"), {"cold": 5}, "not eligible"),
        ((*G1, "Reserve costs ($/MW)"), {"r1": -1}, "at least 0"),
        (("Generators", "w1", "Minimum power (MW)"), 7, "but is 7 in period 1"),
        (("Generators", "w1", "Must run?"), True, "only thermal units"),
        (("Storage units", "s1", "Discharge efficiency"), 0, "must be above 0"),
        (("Storage units", "s1", "Charge efficiency"), 90, "at most 1"),
        ((*L1, "Target bus"), "a", "must differ"),
        (("Transmission lines", "l2", "Minimum angle difference (rad)"), 1, "must not exceed"),
        (("Links", "dc", "Minimum flow (MW)"), 31, "must not exceed"),
        (("Energy limits", "co2", "Minimum"), 501, "must not exceed"),
        ((*L1, "Susceptance (p.u.)"), 3, "give one of them"),
        (("Reserves", "low", "Type"), "Non-spinning", 'must be "Up"'),
        (("Reserves", "r1", "Parent"), "cold", "leads back"),
        (("Reserves", "r1", "Parent"), "low", 'same "Direction"'),
        (("Reserves", "r1", "Response time (min)"), 0, "above 0"),
        (("Reserves", "flex", "Parent"), "r1", "flexiramp does not have it"),
        (("Reserves", "f2"), {"Type": "flexiramp", "Amount (MW)": 1, "Zone": ["a"]}, "only one"),
        (("Parameters", "Start time"), "July", "2024-07-01T00:00"),
        (("Parameters", "Copper plate?"), True, "there are lines"),
        (("Contingencies", "c1", "Affected lines"), ["l1", "l2"], "multi-line outages"),
        (("Contingencies", "c1", "Affected generators"), ["g1"], "generator outages"),
        (("Contingencies", "c1", "Affected units"), ["g1"], "generator outages"),
        (("Parameters", "Version"), "0.6", "reads up to 0.5"),
        (("Parameters", "Time step (min)"), 45, "divisor of 60"),
        (("Parameters", "Time horizon (min)"), 180, "disagrees"),
        (("Parameters", "Time horizon (h)"), 2.5, "whole number"),
        (("Scenarios",), [{"a": 1}], "several scenarios"),
        (("Interfaces",), {"north": {}}, "must give some line a weight"),
        (("Storage Units",), {}, 'did you mean "Storage units"'),
        (("Fuels",), {"gas": {}}, 'unknown section "Fuels"'),
        (("Storage units",), [None], "must be an object"),
        (("Buses",), {}, '"Buses" is missing or empty'),
    ],
)
def test_the_message_gives_the_cause(path, value, words):
    assert words in refusal(changed(*path, to=value))


@pytest.mark.parametrize(
    "path",
    [(*G1, "Owner"), (*G1, "Maximum daily energy (MWh)"), ("Parameters", "Author"), ("Note",)],
)
def test_a_key_that_goes_unread_gets_a_warning(caplog, path):
    parse_case(FULL)
    usual = caplog.messages
    parse_case(changed(*path, to="x"))
    (message,) = set(caplog.messages) - set(usual)
    assert "ignored" in message and path[-1] in message


def paths(node, path=()):
    if isinstance(node, dict | list):
        for step in node if isinstance(node, dict) else range(len(node)):
            yield (*path, step)
            yield from paths(node[step], (*path, step))


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "a", "l1"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


@settings(max_examples=200)
@given(st.sampled_from(list(paths(FULL))), VALUES)
def test_any_value_anywhere_gives_a_sound_case_or_an_input_error(path, value):
    try:
        case = parse_case(changed(*path, to=value))
    except InputError as error:
        assert str(error).isprintable()
        return
    assert np.isfinite(case.units.segment_cost).all() and np.isfinite(case.buses.load).all()
    assert (np.diff(case.units.segment_cost) >= 0).all() and case.units.initial_status.all()
    assert parse_case(case_document(case)).periods == case.periods


@settings(max_examples=100)
@given(st.integers(0, 2000), st.integers(0, 3), st.binary(max_size=4))
def test_damaged_bytes_parse_as_json_does_or_give_an_input_error(at, cut, new):
    content = json.dumps(FULL).encode()
    with contextlib.suppress(InputError):
        text = decode_text(content[:at] + new + content[at + cut :], "day.json")
        document = parse_document(text, "day.json")
        assert document == json.JSONDecoder().raw_decode(text.lstrip())[0]
