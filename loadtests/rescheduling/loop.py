"""The closed loop's policies as a table, with the ratios that matter."""

from collections.abc import Sequence

from loadtests.table import markdown
from reschedd.sim.closed_loop import Policy
from reschedd.sim.comparison import Estimate, Summary

_HEADER = (
    "Policy",
    "Weighted hours late",
    "Against the rule",
    "Changeover hours",
    "Minutes moved",
    "Next job changed, %",
)


def table(summaries: Sequence[Summary]) -> str:
    rows = []
    for each in summaries:
        figures = (each.tardiness, each.tardiness_against_rule, each.changeover, each.moved_minutes)
        rows.append((each.policy, *map(_cell, figures), _cell(each.next_job_changed, 100)))
    by_policy = {each.policy: each for each in summaries}
    rule, warm = by_policy[Policy.RULE], by_policy[Policy.WARM]
    wins = sum(
        own.tardiness < other.tardiness for own, other in zip(warm.outcomes, rule.outcomes, strict=True)
    )
    lines = [
        markdown(_HEADER, rows),
        f"Warm tardiness is {_share(warm.tardiness, rule.tardiness)} of the rule's, "
        f"and lower on {wins} of {len(warm.outcomes)} seeds.",
    ]
    if cold := by_policy.get(Policy.COLD):
        share = _share(warm.moved_minutes, cold.moved_minutes)
        lines.append(f"The next two hours move {share} as much as under cold search.")
    return "\n".join(lines)


def _cell(estimate: Estimate | None, scale: float = 1) -> str:
    if estimate is None:
        return ""
    return f"{estimate.mean * scale:.1f}" + (f" ± {estimate.margin * scale:.1f}" if estimate.margin else "")


def _share(part: Estimate | None, whole: Estimate | None) -> str:
    return f"{part.mean / whole.mean:.0%}" if part and whole and whole.mean else "-"
