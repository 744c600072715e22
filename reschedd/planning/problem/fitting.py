"""Steps for which no calendar has the time, and the words for it."""

from collections.abc import Iterator

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.scope import Scope
from reschedd.planning.problem.steps import Blocked, CompiledRouting, Step, stretch_for
from reschedd.plant.limits import DAY


def block_unfitting(scope: Scope) -> None:
    """Block the steps for which no calendar will ever have a stretch of open time that is long enough."""
    sites = scope.equipment.sites
    longest = np.maximum.reduceat(scope.hours.longest[sites.members.profiles], sites.members.firsts)
    if len(short := np.flatnonzero(longest < sites.stretches)):
        by_site = longest.tolist()
        for job in scope.jobs.using(set(short.tolist())):
            job.block([dict(_unfitting(scope, by_site, path)) for path in job.paths])


def _unfitting(scope: Scope, longest: list[int], path: CompiledRouting) -> Iterator[tuple[str, Blocked]]:
    for step in path.steps:
        for choice in step.choices:
            if choice.work <= longest[choice.site] or stretch_for(step, choice) <= longest[choice.site]:
                break
        else:
            yield step.id, (Obstacle.NO_TIME, no_time_reason(scope, step))


def no_time_reason(scope: Scope, step: Step) -> str:
    plant, hours, sites = scope.plant, scope.hours, scope.equipment.sites
    offers = [(choice, row) for choice in step.choices for row in sites.profiles_of[choice.site]]
    profiles = [sites.profiles.name(row) for _, row in offers]
    place = wording.listed([profile.machine for profile in profiles], "or")
    rostered = [name for name in profiles[0].resources if name in hours.levels]
    if people := [*rostered, *(f"the skill {use.skill}" for use in step.operation.resources if use.skill)]:
        place += f" with {wording.listed(people)}"
    calendars = [plant.machines[each.machine].calendar for each in profiles]
    calendars += [level.calendar for name in rostered for level in plant.resources[name].all_levels]
    named = set(filter(None, calendars))
    longest = max(int(hours.longest[row]) for _, row in offers)
    work = wording.duration(step.least_work)
    if not longest and (unknown := sorted(named - plant.calendars.keys())):
        return f"calendar {wording.listed(unknown)} is unknown, so there is no open time on {place}"
    if not longest:
        return f"there is no open time on {place}"
    if all(stretch_for(step, choice) > hours.longest[row] for choice, row in offers):
        stretch = wording.duration(longest)
        return f"it needs {work} without a pause, and the longest open time on {place} is {stretch}"
    if named and all(name in plant.calendars and plant.calendars[name].shifts for name in named):
        days = hours.horizon.length // DAY
        return f"it cannot be done on {place} within the {days} days that are planned ahead"
    unbroken = " without a pause" if step.operation.uninterruptible else ""
    return f"it needs {work}{unbroken}, and so much open time is not left on {place} once it is ready"
