"""The page as a person uses it: by what is written on it, and by where things are drawn."""

from playwright.sync_api import expect

SHIFT_HOURS = 9
NOW_SHARE = 0.06


class Reader:
    def __init__(self, page):
        self.page = page
        self.side = page.get_by_role("complementary", name="Details")
        self.chart = page.get_by_role("application")
        self.tooltip = page.get_by_role("tooltip")
        self.state = page.locator(".state")
        self.title = self.side.get_by_role("heading", level=2)
        self.banner = page.locator(".banner.trial")
        self.problem = page.get_by_role("dialog").get_by_role("alert")
        self.dialog = page.get_by_role("dialog")

    def open(self, url):
        self.page.goto(url)
        return self

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def sign_in(self, secret):
        self.page.get_by_label("Token").fill(secret)
        self.press("Sign in")

    def hide_tab(self, hidden):
        """Headless Chromium never hides a tab by itself."""
        self.page.evaluate(
            """(value) => {
              Object.defineProperty(document, "hidden", { value, configurable: true });
              document.dispatchEvent(new Event("visibilitychange"));
            }""",
            hidden,
        )

    def drag(self, start, end, drop=True):
        chart = self.chart.bounding_box()
        self.chart.hover(position=start)
        self.page.mouse.down()
        self.page.mouse.move(chart["x"] + end["x"], chart["y"] + end["y"], steps=3)
        if drop:
            self.page.mouse.up()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def kpi(self, name):
        return self.page.get_by_role("group", name=name, exact=True).locator(".value")

    def section(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def find(self, text):
        self.page.get_by_role("combobox", name="Find an order").fill(text)
        self.page.keyboard.press("Enter")

    def show_shift(self):
        self.press("Shift")
        return self

    def spot(self, machine, hours, down=0.5):
        """Where on the canvas a row is some hours from now, `down` its height, while a shift is in sight."""
        row = self.page.get_by_title(machine, exact=True).bounding_box()
        chart = self.chart.bounding_box()
        return {
            "x": chart["width"] * (NOW_SHARE + hours / SHIFT_HOURS),
            "y": row["y"] - chart["y"] + row["height"] * down,
        }

    def sees(self, spot, text):
        """What the chart says about a spot; None for nothing."""
        self.chart.hover(position=spot)
        if text is None:
            expect(self.tooltip).to_be_hidden()
        else:
            expect(self.tooltip).to_contain_text(text)

    def sees_paint(self, spot, painted):
        """Whether a spot has a bar's colour rather than the white or grey of the background."""
        self.page.wait_for_function(
            """([{ x, y }, painted]) => {
              const context = document.querySelector("canvas").getContext("2d");
              const colour = context.getImageData(x, y, 1, 1).data.slice(0, 3);
              return Math.max(...colour) - Math.min(...colour) > 30 === painted;
            }""",
            arg=[spot, painted],
        )
