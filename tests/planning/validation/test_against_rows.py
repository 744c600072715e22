"""The validator held against a plain one that goes row by row, on random plans and on spoilt ones."""

from dataclasses import replace

from reschedd.planning.planner import Planner
from reschedd.planning.validation import Rule, Validator
from reschedd.plant.events import NANOS, Event, OperationProgress, Order, ProgressState, Resource, ResourceUse
from reschedd.plant.state import PlantState
from tests.planning.validation import rowwise
from tests.support.effort import examples
from tests.support.random_plants import FAMILIES, MACHINES, RandomPlant
from tests.support.tiny import NOW, at, plant_of

PROCESS_RULES = {Rule.MAX_WAIT, Rule.HOLD, Rule.TRANSFER, Rule.LOAD}


class BasicPlant(RandomPlant):
    """It keeps to what the plain validator knows: reports come in sequence, and every step has a family."""

    def operations(self):
        steps = super().operations()
        followed = {name for step in steps for name in step.after} or {step.id for step in steps[:-1]}
        return tuple(
            replace(
                step,
                family=self.random.choice(FAMILIES),
                wait=step.wait * (step.id in followed),
                uninterruptible=step.uninterruptible and step.id != "10",
                resources=(ResourceUse(resource="setter"),) * (step.id != "10" and self.chance(0.6)),
                options=tuple(replace(each, duration=0) if each.rate else each for each in step.options),
            )
            for step in steps
        )

    def mishap(self, hour):
        event = super().mishap(hour)
        if isinstance(event, OperationProgress):
            state = self.random.choice([ProgressState.STARTED, ProgressState.FINISHED])
            return replace(event, operation="10", state=state)
        return event


def spoilt_operations(slot, random):
    """What one operation may be turned into."""
    shift = random.choice([-40_000, -3_600, -1, 1, 900, 30_000])
    yield []
    yield [slot, slot]
    yield [slot._replace(operation="99")]
    yield [slot._replace(running=not slot.running)]
    yield [slot._replace(machine=random.choice([*MACHINES, "M9"]))]
    yield [slot._replace(work=slot.work + 60)]
    yield [slot._replace(end=slot.end + 900)]
    yield [slot._replace(changeover=900 * (not slot.changeover))]
    yield [slot._replace(changeover_start=slot.changeover_start + 60)]
    yield [
        slot._replace(**{name: getattr(slot, name) + shift for name in ("changeover_start", "start", "end")})
    ]
    for draw in slot.draws[:1]:
        yield [slot._replace(draws=slot.draws[1:])]
        yield [slot._replace(draws=(draw._replace(lot=f"L{random.randrange(9)}"), *slot.draws[1:]))]


def spoilt_plans(plan, random):
    yield replace(plan, made_at=plan.made_at + 900)
    for name in ("unscheduled", "orders", "purchases", "broken_pins"):
        yield replace(plan, **{name: getattr(plan, name)[1:]})
    for first in plan.orders[:1]:
        for change in ({"end": plan.made_at - 1}, {"lateness": 7}, {"routing": "by hand"}):
            yield replace(plan, orders=(first._replace(**change), *plan.orders[1:]))
    for place in random.sample(range(len(plan.operations)), min(2, len(plan.operations))):
        for slots in spoilt_operations(plan.operations[place], random):
            yield replace(plan, operations=(*plan.operations[:place], *slots, *plan.operations[place + 1 :]))


def stricter(fact):
    """With one setter, each order in one shop, and no pause in any but its first step."""
    if isinstance(fact, Order):
        steps = tuple(replace(step, uninterruptible=step.id != "10") for step in fact.operations)
        return replace(fact, operations=steps, single_shop=True)
    return replace(fact, capacity=1) if isinstance(fact, Resource) else fact


def test_both_reach_the_same_verdict_whatever_is_wrong():
    seen = set()
    for seed in range(examples(20)):
        maker, planner, kept = BasicPlant(seed), Planner("p1"), Validator()
        facts = maker.facts()
        for hour in (NOW, NOW + 1):
            plant, outdated = plant_of(*facts), planner.plan
            plan = planner.repair(plant, at(hour))
            pairs = [(plant, each) for each in (plan, outdated or plan, *spoilt_plans(plan, maker.random))]
            for pair in (*pairs, (plant_of(*map(stricter, facts)), plan)):
                found, expected = kept.check(*pair), rowwise.validate(*pair)
                # The plain one adds all purchases up, and does not ask when they come.
                is_stricter = found and all(violation.detail.endswith("by then") for violation in found)
                assert is_stricter or bool(found) == bool(expected), (seed, found, expected)
                seen |= {each.rule for each in found} & {each.rule for each in expected}
            facts += [(hour, maker.mishap(hour)) for _ in range(4)]
    assert seen == set(Rule) - PROCESS_RULES


def test_a_validator_that_is_kept_finds_what_a_new_one_does():
    faults = 0
    for seed in range(examples(15)):
        maker, kept = RandomPlant(seed), Validator()
        state = PlantState("p1")
        for number, fact in enumerate(maker.facts()):
            hour, payload = fact if isinstance(fact, tuple) else (0, fact)
            state.apply(Event(id=f"e{number}", plant="p1", time=at(hour) * NANOS + number, payload=payload))
        plan = Planner("p1").repair(state.snapshot(), at(NOW))
        for turn in range(20):
            plant = state.snapshot()
            found = kept.check(plant, plan)
            assert sorted(map(str, found)) == sorted(map(str, Validator().check(plant, plan))), seed
            faults += len(found)
            state.apply(
                Event(id=f"later-{turn}", plant="p1", time=at(NOW) * NANOS + turn, payload=maker.mishap(NOW))
            )
            kept = kept.copy() if turn % 7 == 6 else kept
    assert faults
