"""A rule that contradicts itself, or is past a limit, is refused with the field, the rule and the value."""

import pytest

from reschedd.intake.accept import accept_json
from reschedd.wire.refusal import Refused

HEAD = {"id": "e", "plant": "p", "time": "2027-01-04T06:00:00Z"}
STEP = "order A, operation 10: order.operations[0]."


def step(**fields):
    return {
        "order": {
            "id": "A",
            "operations": [{"id": "10", "options": [{"machine": "M", "duration": "1s"}], **fields}],
        }
    }


def rules(*each):
    return {"changeovers": {"id": "T", "rules": list(each)}}


@pytest.mark.parametrize(
    ("payload", "sentence"),
    [
        (step(wait="PT1H", maxWait="PT1M"), STEP + "maxWait must be at least its wait of 3600s, got 60s"),
        (
            step(transferBatch=5),
            STEP + "transferBatch needs a rate in each option, and options[0] has none, got 5",
        ),
        (step(transferBatch=0), STEP + "transferBatch must be above 0, got 0"),
        (step(space=0), STEP + "space must be above 0, got 0"),
        (
            step(holdsMachine="until next ends"),
            STEP + "holdsMachine must not be on a last step, since nothing would free the machine, "
            'got "MACHINE_HOLD_UNTIL_NEXT_ENDS"',
        ),
        (step(attributes={"colour": ["red"]}), STEP + "attributes.colour must be text, got a list of 1"),
        (step(attributes={"colour": ""}), STEP + "attributes.colour is required"),
        (
            step(attributes={str(n): "x" for n in range(33)}),
            STEP + "attributes must have at most 32 entries, got an object",
        ),
        (step(resources=[{"units": 2}]), STEP + "resources[0] needs either a resource or a skill"),
        (
            step(resources=[{"resource": "R", "skill": "weld"}]),
            STEP + 'resources[0].skill must not be given beside a resource, got "weld"',
        ),
        (
            step(produces=[{"material": "m"}]),
            STEP + 'produces[0] needs a quantity or a perUnit above 0, got "m"',
        ),
        (
            {"machine": {"id": "M", "unlimited": True, "loadCapacity": 5}},
            "machine M: machine.loadCapacity must not be given for a machine that is unlimited, got 5",
        ),
        (
            {"resource": {"id": "R", "capacity": 3, "levels": [{"capacity": 2}]}},
            "resource R: resource.capacity must not be given beside levels, which take its place, got 3",
        ),
        (
            {"resource": {"id": "R", "levels": [{"capacity": 600}] * 2}},
            "resource R: resource.levels must add up to at most 1000 units, got 1200",
        ),
        (
            rules({"attribute": "colour", "duration": "1s"}, {"attribute": "colour", "from": "*"}),
            'changeovers T: changeovers.rules[1] must not contradict an earlier rule, got "colour: * -> *"',
        ),
        (
            rules({"attribute": "colour", "from": "red", "to": "red"}),
            "changeovers T: changeovers.rules[0].to must not be the same as from, since a rule counts only "
            'where the attribute changes, got "red"',
        ),
        (
            rules(*({"attribute": "colour", "to": str(n)} for n in range(1001))),
            "changeovers T: changeovers.rules must name at most 1000 values of colour, got 1001",
        ),
        (
            {"materialArrival": {"lot": "L", "state": "cancelled", "order": "A"}},
            "lot L: materialArrival.operation is required with order",
        ),
        (
            {"material": {"id": "m", "shelfLife": "0s"}},
            "material m: material.shelfLife must be above 0s, got 0s",
        ),
        ({"absence": {"id": "ill", "resource": "R"}}, "absence ill: absence.start is required"),
    ],
)
def test_the_sentence(payload, sentence):
    with pytest.raises(Refused) as raised:
        accept_json(HEAD | payload, None)
    assert str(raised.value) == sentence
