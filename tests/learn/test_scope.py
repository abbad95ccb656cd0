from documents import everything

from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.scope import far_outside, measure, ranges_of


def test_a_part_that_no_training_day_had_is_named():
    document = everything()
    plain = parse_case(document)
    document["Generators"]["g1"]["Shutdown cost ($)"] = 5
    wider = parse_case(document)
    ranges = ranges_of([measure(plain)])
    assert far_outside(wider, ranges) == ["none of them has shutdown costs"]
    tuned = ranges_of([measure(wider)], ranges)
    assert far_outside(wider, tuned) == far_outside(plain, tuned) == []
