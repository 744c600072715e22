"""The solver's tables of changeovers, held against the plant's own reading of the same entries and rules."""

from random import Random

import numpy as np
import pytest

from reschedd.plant import events
from reschedd.plant.changeovers import ChangeoverLookup, MachineSetup
from reschedd.solver.model import tables
from reschedd.solver.model.changeovers import SetupTable, pack_changeovers
from reschedd.solver.model.problem import assemble
from reschedd.solver.model.tables import NEVER, NONE
from reschedd.solver.repair.repair import cold_schedule
from tests.support.problems import table


def one_machine(setups, known):
    """Steps of one order, which therefore run in turn."""
    count, machines = len(setups), table(tables.MACHINE, [{"calendar": NONE}])
    return assemble(
        terms=table(tables.TERMS, [{"period_end": NEVER}]),
        orders=table(tables.ORDER, [{"due": NEVER}]),
        routes=tables.rows(tables.ROUTE, 1),
        operations=tables.rows(tables.OPERATION, count),
        options=table(
            tables.OPTION,
            [
                {"operation": row, "work": 1, "calendar": NONE, "family": each}
                for row, each in enumerate(setups)
            ],
        ),
        links=table(tables.LINK, [{"before": row, "after": row + 1} for row in range(count - 1)]),
        machines=machines,
        **pack_changeovers([known], [0], machines)._asdict(),
    )


@pytest.mark.parametrize("given", [1.0, 0.7], ids=["every attribute", "some left out"])
@pytest.mark.parametrize("steps", [12, 300], ids=["matrix", "sparse"])
def test_each_changeover_is_what_the_plant_says(steps, given):
    for seed in range(10):
        random, names = Random(seed), [*"abcde", "*"]

        def pairs(random=random, names=names):
            return {(random.choice(names), random.choice(names)): random.randint(1, 50) for _ in range(8)}

        entries = [(*pair, seconds) for pair, seconds in pairs().items()]
        rules = [(name, *pair, seconds) for name in "xy" for pair, seconds in pairs().items()]
        rules = [rule for rule in rules if rule[1] != rule[2] or rule[1] == "*"]
        longest = bool(seed % 2)
        ours = SetupTable([(*each, 0, 0) for each in entries], [(*each, 0, 0) for each in rules], longest)
        theirs = ChangeoverLookup(
            events.Changeovers(
                id="t",
                entries=tuple(
                    events.ChangeoverEntry(from_family=a, to_family=b, duration=s) for a, b, s in entries
                ),
                rules=tuple(
                    events.ChangeoverRule(attribute=name, from_value=a, to_value=b, duration=s)
                    for name, a, b, s in rules
                ),
                combine=events.Combine.LONGEST if longest else events.Combine.SUM,
            )
        )
        expected, setups, setup = [], [], MachineSetup()
        for _ in range(steps):
            family, *values = (random.choice("abcdef") if random.random() < given else None for _ in range(3))
            attributes = {name: value for name, value in zip("xy", values, strict=True) if value}
            option = events.Option(machine="M", duration=1)
            step = events.Operation(
                id="1", options=(option,), family=family, attributes=tuple(attributes.items())
            )
            expected.append(theirs.between(setup, step)[0])
            setup = theirs.after(setup, step)
            setups.append(ours.setup_of(family, attributes))
        problem = one_machine(setups, ours)
        assert problem.machines["sparse"][0] == (steps > 100)
        slots = cold_schedule(problem).slots
        assert (slots["start"] - np.append(0, slots["end"][:-1])).tolist() == expected, seed


def test_memory_grows_with_the_entries_and_not_with_their_pairs():
    known = SetupTable([(f"a{number}", f"b{number}", 60, 0, 0) for number in range(1000)])
    for number in range(1000):
        known.setup_of(f"a{number}"), known.setup_of(f"b{number}")
    packed = pack_changeovers([known], [0], tables.rows(tables.MACHINE, 1))
    assert sum(array.nbytes for array in packed) < 100 * 1000
