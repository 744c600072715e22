"""The results of tuning and of a study, as tables or as JSON."""

import json
import math
from dataclasses import asdict
from typing import Any

from reschedd.cli.terminal import Line, print_json, say, table
from reschedd.cli.wording import figure
from reschedd.solver.tuning.factorial import Study
from reschedd.solver.tuning.genetic import Tuned


def show_tuned(tuned: Tuned, event: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json({**asdict(tuned), "better": tuned.better, "event": event})
        return
    values = [
        Line((name, f"{tuned.defaults[name]:g}", f"{value:g}")) for name, value in tuned.parameters.items()
    ]
    table(("Parameter", ">Default", ">Tuned"), values)
    say()
    costs = [Line((each.case, figure(each.default), figure(each.tuned))) for each in tuned.comparisons]
    table(("Mean cost on new seeds", ">Default", ">Tuned"), costs)
    say()
    change = f"{abs(tuned.gain):.1%} {'less' if tuned.gain >= 0 else 'more'}"
    verdict = (
        "Worth sending:" if tuned.better else "That is no proven gain, so the defaults will do. The event:"
    )
    say(f"The tuned settings cost {change} (p = {tuned.p_value:.2g}). {verdict}", bold=True)
    say(json.dumps(event))


def show_study(study: Study, as_json: bool) -> None:
    if as_json:
        effects = [
            # JSON has no infinity, which is the ratio where the runs do not scatter at all.
            {
                **asdict(each),
                "f_ratio": each.f_ratio if math.isfinite(each.f_ratio) else None,
                "significant": each.significant,
            }
            for each in study.effects
        ]
        print_json({"algorithm": study.algorithm, "runs": study.runs, "effects": effects})
        return
    lines = []
    for each in sorted(study.effects, key=lambda effect: effect.p_value):
        verdict = (
            f"significant: prefer {each.high if each.change < 0 else each.low:g}" if each.significant else ""
        )
        numbers = (
            f"{each.low:g}",
            f"{each.high:g}",
            f"{each.change:+.2%}",
            f"{each.f_ratio:.1f}",
            f"{each.p_value:.3f}",
        )
        lines.append(Line((each.parameter, *numbers, verdict)))
    table(("Parameter", ">Low", ">High", ">Effect on cost", ">F", ">p", ""), lines)
    say()
    say(f"{study.runs:,} runs of {study.algorithm}. An effect is that of going from low to high.")
