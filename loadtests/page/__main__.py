"""python -m loadtests.page [--orders N] [--frames N] [--operators]"""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from loadtests.service import ServiceProcess
from loadtests.table import markdown
from reschedd.plant.events import NANOS, Event, MachineState, MachineStatus
from reschedd.sim.factory import Factory, make_factory

GESTURE = (Path(__file__).parent / "gesture.js").read_text().strip().removesuffix(";")
WHEELS = {"pan": {"deltaX": 12}, "zoom": {"deltaY": -4, "ctrlKey": True}, "scroll": {"deltaY": 20}}
VIEWS = ("Day", "Week", "All")
BREAKDOWNS = 5
PAUSE_SECONDS = 1.5
TEXT_SHOWN = "(text) => document.body.textContent.includes(text)"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m loadtests.page")
    parser.add_argument("--orders", type=int, default=2000)
    parser.add_argument("--frames", type=int, default=120, help="for each view and gesture")
    parser.add_argument("--operators", action="store_true", help="with rows for resources")
    options = parser.parse_args()
    chromium = shutil.which("chromium") or sys.exit("needs chromium: apt-get install chromium")
    factory = make_factory(options.orders, operators=options.operators)
    now = datetime.fromtimestamp(factory.start, UTC).isoformat()
    with (
        tempfile.TemporaryDirectory() as folder,
        # No search: a reader's browser does not share its cores with the solver.
        ServiceProcess(Path(folder), now=now, budget=0) as service,
        sync_playwright() as playwright,
    ):
        plan = service.apply(factory.events())
        print(f"{len(plan.operations):,} operations on {len(factory.machines)} machines\n")
        browser = playwright.chromium.launch(executable_path=chromium, args=["--no-proxy-server"])
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        opening = _time_until(page, "Late orders", lambda: page.goto(service.url, wait_until="commit"))
        _gestures(page, options.frames)
        updates = _breakdowns(page, service, factory)
        load = _time_until(page, "Work against open hours", page.get_by_role("link", name="Load").click)
        print(f"From the address to the chart: {opening:.0f} ms")
        median = statistics.median(updates)
        print(f"From a breakdown to the chart: median {median:.0f} ms, most {max(updates):.0f} ms")
        print(f"From the Load tab to its chart: {load:.0f} ms")


def _gestures(page: Page, frames: int) -> None:
    rows = []
    for view in VIEWS:
        for gesture, wheel in WHEELS.items():
            page.get_by_role("button", name=view, exact=True).click()
            gaps = page.evaluate(GESTURE, {"wheel": wheel, "frames": frames})
            rows.append((view, gesture, f"{1000 / statistics.mean(gaps):.0f}", f"{max(gaps):.0f} ms"))
    print(markdown(("In sight", "Gesture", "Frames a second", "Slowest frame"), rows))


def _breakdowns(page: Page, service: ServiceProcess, factory: Factory) -> list[float]:
    def fail(machine: str) -> float:
        status = MachineStatus(machine=machine, state=MachineState.DOWN)
        event = Event(id=machine, plant=factory.plant, time=factory.start * NANOS, payload=status)
        time.sleep(PAUSE_SECONDS)
        return _time_until(page, f"{machine} is down", lambda: service.publish([event]))

    return [fail(machine) for machine in list(factory.machines)[:BREAKDOWNS]]


def _time_until(page: Page, text: str, action: Callable[[], object]) -> float:
    """Milliseconds from the start of an action until the frame that shows `text`."""
    began = time.perf_counter()
    action()
    page.wait_for_function(TEXT_SHOWN, arg=text)
    return 1000 * (time.perf_counter() - began)


if __name__ == "__main__":
    main()
