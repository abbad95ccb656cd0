"""Every bad case is named by its element and key, and nothing is dropped in silence."""

import contextlib
import json
import math

import numpy as np
import pytest
from documents import everything
from hypothesis import given, settings
from hypothesis import strategies as st

from ucdive.errors import InputError
from ucdive.formats.document import parse_document
from ucdive.formats.text import decode_text
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.formats.unitcommitment.writer import case_document

pytestmark = pytest.mark.filterwarnings("error")  # no NumPy warning may reach the user

FULL = case_document(parse_case(everything()))
PLACES = [
    (section, name, key)
    for section, elements in FULL.items()
    if section != "Parameters"
    for name, element in list(elements.items())[:2]
    for key in element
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
    wrong = [math.nan, [math.nan] * 2, -math.inf, "nowhere", {"a": 1}, [[1, 2, 3]] * 2, [1] * 3]
    for value in [*wrong, 10**400]:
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
        ((*G1, "Shutdown cost ($)"), 10, "shutdown costs"),
        (("Generators", "w1", "Minimum power (MW)"), 7, "but is 7 in period 1"),
        (("Generators", "w1", "Must run?"), True, "only thermal units"),
        (("Storage units", "s1", "Discharge efficiency"), 0, "must be above 0"),
        (("Storage units", "s1", "Charge efficiency"), 90, "at most 1"),
        ((*L1, "Target bus"), "a", "must differ"),
        ((*L1, "Flow limit penalty ($/MW)"), -1, "hard flow limits"),
        ((*L1, "Tap ratio (p.u.)"), 1.05, "AC power flow"),
        ((*L1, "Susceptance (p.u.)"), 3, "give one of them"),
        (("Reserves", "r1", "Type"), "flexiramp", "--backend julia"),
        (("Reserves", "r1", "Type"), "Non-spinning", "non-spinning reserves"),
        (("Reserves", "r1", "Parent"), "r2", "nested reserves"),
        (("Contingencies", "c1", "Affected lines"), ["l1", "l2"], "multi-line outages"),
        (("Contingencies", "c1", "Affected generators"), ["g1"], "generator outages"),
        (("Contingencies", "c1", "Affected units"), ["g1"], "generator outages"),
        (("Parameters", "Version"), "0.6", "reads up to 0.5"),
        (("Parameters", "Time step (min)"), 45, "divisor of 60"),
        (("Parameters", "Time horizon (min)"), 180, "disagrees"),
        (("Parameters", "Time horizon (h)"), 2.5, "whole number"),
        (("Scenarios",), [{"a": 1}], "several scenarios"),
        (("Interfaces",), {"north": {}}, "interface limits"),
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
    [(*G1, "Fuel"), (*G1, "Maximum daily energy (MWh)"), ("Parameters", "Author"), ("Note",)],
)
def test_a_key_that_goes_unread_gets_a_warning(caplog, path):
    parse_case(changed(*path, to="x"))
    (message,) = caplog.messages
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
