"""A plant small enough to plan by hand. It is Monday 4 January 2027, 08:00 in Berlin; work ends at 16:00.

WO-1 is due first and needs both machines, so it goes first, and the only good plan is:

    Saw     08:00 WO-1/10  09:00 changeover  09:30 WO-2/10  11:30
    Lathe                  09:00 WO-1/20                    11:00    WO-1 is due at 12:00
"""

from itertools import count

from google.protobuf.json_format import ParseDict

from reschedd.v1.events_pb2 import Event

NOW = 1_799_046_000
HOUR = 3600
WEEKDAYS = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY"]


def at(hour, minute=0):
    """A time of that Monday on Berlin's clocks."""
    return f"2027-01-04T{hour:02}:{minute:02}:00+01:00"


_ids = count()


def events(*payloads, plant="joinery"):
    return [
        ParseDict({"id": f"e{next(_ids)}", "plant": plant, "time": at(8), **payload}, Event())
        for payload in payloads
    ]


def step(name, machine, hours, **more):
    return {"id": name, "options": [{"machine": machine, "duration": f"{hours * HOUR}s"}], **more}


def saw_down(until):
    return {"machineStatus": {"machine": "Saw", "state": "MACHINE_STATE_DOWN", "until": at(until)}}


def report(order, operation, state, time=None, **more):
    progress = {"order": order, "operation": operation, "state": f"PROGRESS_STATE_{state}", **more}
    return {"operationProgress": progress, "time": time or at(8)}


def stock_count(lot):
    return {"stockCount": {"lot": lot, "quantity": 1}}


def joinery(plant="joinery"):
    swaps = [{"from": a, "to": b, "duration": "1800s"} for a, b in (("oak", "pine"), ("pine", "oak"))]
    table = [step("10", "Saw", 1, family="oak"), step("20", "Lathe", 2)]
    return events(
        {
            "settings": {
                "timezone": "Europe/Berlin",
                "freeze": "0s",
                "objective": {"tardiness": 1, "makespan": 0.1},
            }
        },
        {"calendar": {"id": "days", "shifts": [{"days": WEEKDAYS, "start": "06:00", "end": "16:00"}]}},
        {"changeovers": {"id": "blades", "entries": swaps}},
        {"machine": {"id": "Saw", "shop": "Cutting", "calendar": "days", "changeovers": "blades"}},
        {"machine": {"id": "Lathe", "shop": "Turning", "calendar": "days"}},
        {"product": {"id": "Table", "operations": table}},
        {"order": {"id": "WO-1", "product": "Table", "quantity": 4, "due": at(12)}},
        {"order": {"id": "WO-2", "operations": [step("10", "Saw", 2, family="pine")], "due": at(23)}},
        plant=plant,
    )


MARKUP = "</script><script>window.ran=1</script><img src=x onerror=window.ran=1><!--"


def marked_up():
    """A plant in which every name that a sender chooses is markup. One order is late, one unscheduled."""
    work = [step(MARKUP, MARKUP, 2, family=MARKUP)]
    return events(
        {"machine": {"id": MARKUP, "shop": MARKUP, "workCenter": MARKUP}},
        {"product": {"id": MARKUP, "operations": work}},
        {"order": {"id": MARKUP, "product": MARKUP, "due": at(9)}},
        {"order": {"id": "=SUM(A1)", "operations": [step("10", f"no {MARKUP}", 1)]}},
        {"order": {"id": "__proto__", "product": MARKUP}},
        plant=MARKUP,
    )
