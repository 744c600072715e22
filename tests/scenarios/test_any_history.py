"""Random histories of every kind of event, with time passing, searches and restarts in between."""

from functools import partial
from random import Random

from reschedd.planning.plan import PlannedOperation
from reschedd.plant import events as ev
from tests.scenarios.history import History, Idle, Repair, Search, Send
from tests.scenarios.hunting import fail_with_smallest, seeds, smallest
from tests.scenarios.payloads import BEGINNINGS, Anything, some_rules


def events_come(some, history):
    """Some come late, and some from a clock that is ahead."""
    age = some.pick(0, 0, 0, 1_800, -120)
    return [*(Send(some.any(), age) for _ in range(some.pick(1, 1, 3))), Repair(some.now)]


def the_floor_reports(some, history):
    """One of the plan's next starts or ends happens, about on time."""
    coming = sorted((slot.end if slot.running else slot.start, slot) for slot in history.plan.operations)
    if not coming:
        return []
    time, slot = some.pick(*coming[:3])
    state = ev.ProgressState(some.pick("finished", "finished", "paused") if slot.running else "started")
    report = ev.OperationProgress(
        order=slot.order, operation=slot.operation, machine=slot.machine, state=state
    )
    now = max(some.now, time + some.pick(0, 0, 601, -600))
    return [Send(report, age=some.now - now), Repair(now)]


def a_planner_pins(some, history):
    if not history.plan.operations:
        return []
    slot = some.pick(*history.plan.operations)
    start = slot.start + some.pick(0, 3_600, -3_600)
    return [
        Send(ev.Pin(order=slot.order, operation=slot.operation, machine=slot.machine, start=start)),
        Repair(some.now),
    ]


def time_passes(some, history):
    return [Repair(some.now + some.pick(1, 600, 600, 3_600, 30_000, 200_000))]


def the_service_works(some, history):
    return [some.pick(Search(some.pick(0, 1, 2)), Search(), Idle(), Idle(restart=True))]


MOVES = [*[events_come] * 4, *[the_floor_reports] * 3, *[the_service_works] * 2, a_planner_pins, time_passes]


def replay(start, steps):
    History(start).take(*steps)


def live_through(history, seed, rules_of):
    """Gives the plans."""
    random, plans = Random(seed), []
    rules = rules_of(random)
    some = Anything(random, history.now, rules)
    zone = BEGINNINGS[seed % len(BEGINNINGS)][0]
    plant = [ev.SettingsChange(timezone=zone), *[some.settings()][: seed % 2], some.product(), *some.plant()]
    history.take(*(Send(payload, age=7_200) for payload in plant), Repair(history.now))
    for _ in range(40):
        history.take(*random.choice(MOVES)(Anything(random, history.now, rules), history))
        plans.append(history.plan)
    return plans


def hunt(count, rules_of):
    """Gives the kinds of event that were sent, and the fields of an operation that were used."""
    kinds, fields = set(), set()
    for seed in seeds(count):
        history = History(start := BEGINNINGS[seed % len(BEGINNINGS)][1], is_thorough=False)
        try:
            plans = live_through(history, seed, rules_of)
        except Exception as error:
            fail_with_smallest(partial(replay, start), tuple(history.steps), seed, error)
        kinds |= {event.kind for event in history.events}
        fields |= {
            name
            for plan in plans
            for slot in plan.operations
            for name, cell in slot._asdict().items()
            if cell
        }
    return kinds, fields


def test_every_plan_of_any_history_is_valid_keeps_started_work_and_loses_no_order():
    kinds, fields = hunt(12, lambda random: frozenset())
    if len(seeds(2)) > 1:
        assert kinds == set(ev.KINDS.values()) - {"absence"}
        assert {"running", "paused", "frozen", "pinned", "changeover", "draws"} <= fields


def test_and_so_it_is_under_the_process_and_people_rules():
    kinds, fields = hunt(24, some_rules)
    if len(seeds(2)) > 1:
        assert (kinds, fields) == (set(ev.KINDS.values()), set(PlannedOperation._fields))


def test_a_failing_case_is_cut_down_to_what_makes_it_fail():
    case = tuple(Send(ev.Machine(id=name, shop="north", removed=True), age=5) for name in "ABC")

    def fails(steps):
        return any(step.payload.id == "B" and step.payload.removed for step in steps)

    assert smallest(fails, case) == (Send(ev.Machine(id="B", removed=True)),)
