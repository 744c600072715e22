"""The table of settings: the time zone, the direction, the pace and the weights of the objective."""

from reschedd.intake.drafts import Json
from reschedd.intake.instants import ZONE_RULE, zone_named
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.cells import words
from reschedd.intake.sheets.choices import one_of
from reschedd.intake.sheets.rows import Row

TERMS = ("tardiness", "earliness", "makespan", "changeover", "stability")
_CHOICES = {
    "direction": one_of({"DIRECTION_FORWARD": "forward", "DIRECTION_BACKWARD": "backward"}),
    "pace": one_of({"PACE_STANDARD": "standard", "PACE_OBSERVED": "observed"}),
}


def read_settings(rows: list[Row]) -> Json:
    settings: Json = {}
    for row in rows:
        name = words(row.text(layouts.SETTING)).removesuffix("weight")
        if name not in ("timezone", *_CHOICES, *TERMS):
            raise row.fault(
                layouts.SETTING, f"must be time zone, direction, pace, or one of {', '.join(TERMS)}"
            )
        if not row.has(layouts.VALUE):
            continue
        if name == "timezone":
            settings[name] = _zone(row)
        elif name in _CHOICES:
            settings[name] = row.read(layouts.VALUE, _CHOICES[name])
        else:
            settings.setdefault("objective", {})[name] = row.quantity(layouts.VALUE)
    return settings


def _zone(row: Row) -> str:
    if zone_named(row.text(layouts.VALUE)) is None:
        raise row.fault(layouts.VALUE, ZONE_RULE)
    return row.text(layouts.VALUE)
