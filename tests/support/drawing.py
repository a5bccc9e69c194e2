"""The footprint editor, worked with a real mouse. Positions are (longitude, latitude)."""

import pytest


class FootprintEditor:
    def __init__(self, page):
        self.page = page
        self.root = page.locator("#field-footprint")
        self.map = self.root.locator("[data-is=map]")
        self.rows = self.root.locator("[data-is=parts] > li")
        self.summary = self.root.locator("[data-is=summary]")
        self.settle()

    @property
    def text(self):
        """What the form would send."""
        return self.root.locator("[name=footprint]").input_value()

    def settle(self):
        self.page.wait_for_selector("[data-is=parts][aria-busy=false]", state="attached")

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def use(self, tool):
        if self.button(tool).get_attribute("aria-pressed") == "false":
            self.button(tool).click()

    def look_at(self, *positions):
        self.root.evaluate(
            """(root, positions) => void root.map.fitBounds(
                 positions.map(([x, y]) => [y, x]), {padding: [90, 90], animate: false})""",
            [list(position) for position in positions],
        )

    def pixels(self, *positions):
        return self.root.evaluate(
            """(root, positions) => {
                 root.map.getContainer().scrollIntoView({block: "center", behavior: "instant"});
                 const box = root.map.getContainer().getBoundingClientRect();
                 return positions
                   .map(([x, y]) => root.map.latLngToContainerPoint([y, x]))
                   .map(({x, y}) => [box.x + x, box.y + y]);
               }""",
            [list(position) for position in positions],
        )

    def click(self, *positions, **options):
        for x, y in self.pixels(*positions):
            self.page.mouse.click(x, y, **options)

    def drag(self, start, end, steps=3):
        start, end = self.pixels(start, end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()

    def changes(self, action, *arguments, **options):
        """Do something, and wait until the editor has taken it in."""
        before = self.text
        action(*arguments, **options)
        self.page.wait_for_function(
            """before => document.querySelector("[name=footprint]").value !== before
                 && document.querySelector("[data-is=parts]").ariaBusy === 'false'""",
            arg=before,
        )

    def draw_polygon(self, corners, *, tool="Polygon", look=True):
        """Corners within a few pixels of a sheet's edge snap to it."""
        if look:
            self.look_at(*corners)
        self.use(tool)
        self.changes(self.click, *corners, corners[0])


@pytest.fixture
def footprint_editor():
    """`footprint_editor(page).draw_polygon([(138.3, -20.2), (139.2, -20.3), (138.8, -20.8)])`."""
    return FootprintEditor
