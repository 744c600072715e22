"""The runs as Markdown tables."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from loadtests.quality.groups import Costs, Group, mean_gap
from loadtests.quality.runs import QualityRun
from loadtests.table import markdown


class Report:
    def __init__(
        self, groups: Sequence[Group], runs: Sequence[QualityRun], known: Mapping[str, float]
    ) -> None:
        self._groups, self._runs, self._known = groups, runs, known

    def targets(self) -> str:
        rows = []
        for group in self._groups:
            for trial in group.trials:
                costs = self._costs(group, "auto", trial.seconds)
                ours, peer = self._summary(costs), self._summary(self._costs(group, "cpsat"))
                met = "yes" if trial.met(costs, self._known) else "**no**"
                rows.append((group.name, f"{trial.seconds:g} s", trial.target, ours, met, peer))
        return markdown(("Cases", "Search", "Target", "reschedd", "Met", "CP-SAT, 10 s"), rows)

    def cases(self) -> str:
        rows = []
        for group in self._groups:
            for case in group.cases:
                rule, peer = (_mean(self._costs(group, method).get(case, ())) for method in ("rule", "cpsat"))
                known = _mean([self._known[case]] if case in self._known else ())
                searches = [
                    f"{trial.seconds:g} s: {_spread(self._costs(group, 'auto', trial.seconds)[case])}"
                    for trial in group.trials
                ]
                rows.append((f"`{case}`", known, rule, peer, "; ".join(searches)))
        return markdown(
            ("Case", "Best known", "Our rule", "CP-SAT, 10 s", "reschedd: mean (least to most)"), rows
        )

    def pheromone(self) -> str:
        rows = [
            (
                group.name,
                f"{trial.seconds:g} s",
                *(self._summary(self._costs(group, method, trial.seconds)) for method in ("auto", "flat")),
            )
            for group in self._groups
            for trial in group.trials
            if trial.flat
        ]
        return markdown(("Cases", "Search", "With pheromone", "Held flat"), rows)

    def overrun(self) -> str:
        worst = max((run for run in self._runs if run.method == "auto"), key=lambda run: run.overrun)
        where = f"`{worst.case}` at {worst.seconds:g} s"
        return f"The longest overrun of a budget was {worst.overrun * 1e3:.0f} ms, on {where}.\n"

    def _costs(self, group: Group, method: str, seconds: float | None = None) -> Costs:
        costs: dict[str, list[float]] = {}
        for run in self._runs:
            if run.case in group.cases and run.method == method and seconds in (None, run.seconds):
                costs.setdefault(run.case, []).append(run.cost)
        return costs

    def _summary(self, costs: Costs) -> str:
        if costs and all(case in self._known for case in costs):
            return f"mean gap {mean_gap(costs, self._known):.2f}%"
        return "; ".join(map(_mean, costs.values()))


def _mean(costs: Iterable[float]) -> str:
    if not (costs := list(costs)):
        return ""
    mean = fmean(costs)
    return f"{round(mean, 0 if mean >= 10_000 else 1 if mean >= 10 else 2):,g}"


def _spread(costs: Sequence[float]) -> str:
    least, most = _mean([min(costs)]), _mean([max(costs)])
    return least if least == most else f"{_mean(costs)} ({least} to {most})"
