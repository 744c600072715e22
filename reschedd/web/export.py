"""A plan as one HTML file that opens offline: the live page's board, with its code and data inside."""

import base64
import hashlib
import html
import json
import posixpath
import re
from collections.abc import Sequence
from urllib.parse import quote

from reschedd.planning.plan import Plan
from reschedd.planning.reports.explain import Explainer
from reschedd.planning.reports.review.finished import PlantHistory, finished_operations
from reschedd.planning.reports.review.report import FinishedOperation
from reschedd.plant.settings import Settings
from reschedd.plant.snapshot import Plant
from reschedd.web import STATIC
from reschedd.web.views import Json
from reschedd.web.views.answers import finished_view
from reschedd.web.views.order import order_view
from reschedd.web.views.plan import plan_view

ENTRY = "offline.js"
STYLES = ("styles/base.css", "styles/board.css")
EXPLAINED_ORDERS = 1_000  # Reasons are most of the file's size.

_IMPORT = re.compile(r'(?<=from ")\.[^"]+(?=";$)', re.MULTILINE)


def gantt_html(plant: Plant | None, plan: Plan, finished: Sequence[FinishedOperation] | None = None) -> str:
    """The file's text. Without the `plant`, the chart has no shifts, shops or reasons.

    By default the `finished` work is that of the open orders, which is all that a plant's snapshot holds.
    """
    known = plant or Plant(id=plan.plant, settings=Settings(timezone=plan.timezone))
    if finished is None:
        finished = finished_operations(PlantHistory(known, {}))
    data = {
        "view": plan_view(known, plan),
        "details": _details(plant, plan) if plant else [],
        "finished": finished_view(finished),
    }
    style = "\n".join(_read(name) for name in STYLES)
    import_map = _embedded({"imports": {name: _data_url(code) for name, code in _modules().items()}})
    start = f'import "{ENTRY}";'
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; img-src data:; "
        f"script-src {_digest(import_map)} {_digest(start)} data:; require-trusted-types-for 'script'"
    )
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(plan.plant)} · reschedd</title>
<link rel="icon" href="data:image/svg+xml,{quote(_read("icon.svg"))}">
<style>{style}</style>
<script type="importmap">{import_map}</script>
<script type="application/json" id="plan">{_embedded(data)}</script>
<script type="module">{start}</script>
</head>
<body><noscript>This chart needs JavaScript.</noscript></body>
</html>
"""


def _details(plant: Plant, plan: Plan) -> list[Json]:
    latest_first = sorted(plan.orders, key=lambda result: -result.lateness)
    chosen = latest_first[:EXPLAINED_ORDERS]
    explainer = Explainer(plant, plan)
    return [order_view(plant, plan, explainer.explain(result.order)) for result in chosen]


def _modules() -> dict[str, str]:
    """The entry and all that it imports. An embedded module has no folder, so imports use full names."""
    modules: dict[str, str] = {}

    def include(name: str) -> str:
        if name not in modules:
            folder = posixpath.dirname(name)
            modules[name] = ""
            modules[name] = _IMPORT.sub(
                lambda found: include(posixpath.normpath(posixpath.join(folder, found[0]))), _read(name)
            )
        return name

    include(ENTRY)
    return modules


def _read(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _data_url(code: str) -> str:
    return f"data:text/javascript;charset=utf-8;base64,{base64.b64encode(code.encode()).decode()}"


def _embedded(value: object) -> str:
    """JSON for a script element, which ends at the first `</script` whatever quotes surround it."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
