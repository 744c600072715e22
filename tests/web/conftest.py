import pytest
from playwright.sync_api import expect, sync_playwright

from reschedd.service.clock import Clock
from tests.support.programs import require
from tests.support.service import ServiceThread
from tests.web.joinery import HOUR, NOW, joinery
from tests.web.reader import Reader

PATIENCE_MILLISECONDS = 20_000
expect.set_options(timeout=PATIENCE_MILLISECONDS)


class StillClock(Clock):
    """All but stands still, so that a slow machine sees the same plan. A test may set it forward."""

    def __init__(self):
        super().__init__(NOW, speed=0.001)
        self._skipped = 0

    def now(self):
        return super().now() + self._skipped

    def skip(self, hours):
        self._skipped += hours * HOUR


# Not for the session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="package")
def browser():
    program = require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--no-proxy-server"])


@pytest.fixture
def context(browser):
    """Far from the plant's zone, so that a time shown in the browser's own would be noticed."""
    with browser.new_context(timezone_id="America/Los_Angeles", reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        yield context


@pytest.fixture
def reader(context):
    """Fails the test on an error in a script, or on anything that the page's own policy had to block."""
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on(
        "console", lambda line: faults.append(line.text) if "Content Security Policy" in line.text else None
    )
    yield Reader(page)
    assert faults == []


@pytest.fixture
def empty_service(tmp_path):
    with ServiceThread(tmp_path, clock=StillClock(), budget=0.05) as service:
        yield service


@pytest.fixture
def service(empty_service):
    empty_service.apply(joinery())
    return empty_service


@pytest.fixture
def guarded_service(service):
    """Two plants. The planner may write to the joinery, and the tablet may read it."""
    service.apply(joinery("foundry"))
    service.stop()
    service.flags["tokens"] = """
        planner = { secret = "secret-of-the-planner", write = ["joinery"] }
        tablet = { secret = "secret-of-the-tablet", read = ["joinery"] }
    """
    return service.start()
