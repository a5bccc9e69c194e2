import re

import pytest
import shapely
from playwright.sync_api import expect

from tests.support.browser import not_in_firefox

ON_MOUNT_ISA = ["Mount Isa geology", "Deep borehole", "Inlier GIS package", "World relief"]
QUARTER_MILLION = "Australia 1:250 000"


@pytest.fixture
def app(showcase_app):
    return showcase_app


def test_a_sheet_click_a_rectangle_back_and_reload(explorer):
    page = explorer.page
    explorer.open("at=134,-27,4.5", QUARTER_MILLION)
    page.wait_for_selector("#map[data-geography=shown]")
    page.wait_for_load_state("networkidle")
    sizes = page.evaluate("performance.getEntries().map((e) => [e.name, e.transferSize ?? 0])")
    assert 100_000 < sum(size for url, size in sizes if "/map/geography/" not in url) < 400_000
    assert sum(size for _, size in sizes) < 1_000_000

    page.mouse.move(*explorer.pixel(138.75, -20.5))
    expect(page.locator("#map-tip")).to_have_text("Mount Isa 4 entries, 2 of this area")
    explorer.click(138.75, -20.5)
    expect(explorer.titles).to_have_text(ON_MOUNT_ISA)
    assert explorer.parameter("sheet") == ["au-250k:SF54-01"]
    expect(page.locator("#map-keys")).to_be_hidden()

    explorer.titles.nth(2).hover()
    box = page.locator("path.footprint").bounding_box()
    assert (box["x"], box["y"]) == pytest.approx(explorer.pixel(137.5, -17.5), abs=7)

    explorer.use("Rectangle")
    explorer.drag((139.7, -20.2), (140.8, -20.8))
    in_rectangle = ["Cloncurry geology", "Inlier GIS package", "World relief"]
    expect(explorer.titles).to_have_text(in_rectangle)
    assert explorer.parameter("sheet") is None

    view = explorer.parameter("at")
    page.reload()
    expect(explorer.titles).to_have_text(in_rectangle)
    expect(page.locator("path.chosen")).to_have_count(1)
    assert explorer.parameter("at") == view
    page.go_back()
    expect(explorer.titles).to_have_text(ON_MOUNT_ISA)
    expect(page).to_have_title("Mount Isa · Graticule")
    page.go_back()
    expect(explorer.heading).to_contain_text("Find maps")
    expect(page.locator("path.chosen")).to_have_count(0)


def test_the_grid_follows_the_zoom_and_the_area(explorer):
    page = explorer.page
    explorer.open("at=138.75,-20.5,7", QUARTER_MILLION)
    page.get_by_role("button", name="Zoom in").click()
    explorer.shows("Australia 1:100 000")
    page.get_by_label("Sheet series").select_option("au-1m")
    explorer.shows("Australia 1:1 000 000")
    assert explorer.parameter("grid") == ["au-1m"]
    page.get_by_role("button", name="Alaska").click()
    explorer.shows("Alaska 1:250 000 quadrangles")
    explorer.click(173, 52.8)
    expect(explorer.heading).to_have_text("Attu")
    expect(explorer.titles).to_have_text(["Aleutian arc", "World relief"])


def test_several_sheets_filters_relation_and_order(explorer):
    page = explorer.page
    explorer.open("sheet=SF54-01", QUARTER_MILLION)
    explorer.use("Several sheets")
    explorer.click(140.2, -20.5)
    expect(explorer.heading).to_have_text("2 sheets")
    page.get_by_role("button", name="Filters").click()
    page.locator("#facet-author summary").click()
    page.get_by_role("link", name="Blake, D.").click()
    expect(explorer.titles).to_have_text(["Mount Isa geology", "Inlier GIS package"])
    expect(page.locator("#legend-most")).to_have_text("1")
    page.locator("#sort-menu").click()
    page.get_by_role("link", name="Newest").click()
    expect(explorer.titles).to_have_text(["Inlier GIS package", "Mount Isa geology"])
    page.locator("#relation-menu").click()
    page.get_by_role("link", name="Within").click()
    expect(explorer.titles).to_have_text(["Mount Isa geology"])
    expect(page.locator("#relation-menu")).to_be_focused()


def test_a_polygon_around_the_aleutians_finds_only_what_is_inside(explorer):
    explorer.open("at=540,52,4")
    explorer.use("Polygon")
    for corner in [(170, 49), (-167, 49), (-167, 57), (170, 57), (170, 49)]:
        explorer.click(*corner)
    expect(explorer.titles).to_have_text(["Aleutian arc", "World relief"])

    explorer.titles.first.hover()
    box = explorer.page.locator("path.footprint").bounding_box()
    west, east = explorer.pixel(172, 51)[0], explorer.pixel(-170, 51)[0]
    assert (box["x"], box["x"] + box["width"]) == pytest.approx((west, east), abs=7)


def test_a_map_panned_past_180_or_wider_than_the_world_searches_rightly(explorer):
    explorer.open("at=-221.25,-20.5,6", QUARTER_MILLION)
    explorer.click(138.75, -20.5)
    expect(explorer.titles).to_have_text(ON_MOUNT_ISA)

    explorer.open("type=Report&at=0,0,0.5")
    explorer.use("Rectangle")
    x, y = explorer.pixel(0, 0)
    explorer.page.mouse.click(x - 400, y - 100)
    explorer.page.mouse.click(x + 400, y + 100)
    expect(explorer.heading).to_have_text("Rectangle")
    expect(explorer.titles).to_have_count(2)
    assert explorer.parameter("bbox")[0].split(",")[::2] == ["-180", "180"]


def test_typed_bounds_are_kept_when_wrong_and_searched_when_right(explorer, browser_problems):
    page = explorer.open().page
    page.get_by_role("button", name="Type bounds").click()
    for edge, degrees in {"north": "95", "west": "175 E", "east": "175°W", "south": "50"}.items():
        page.fill(f"#bounds-{edge}", degrees)
    page.keyboard.press("Enter")
    expect(page.locator("#panel-content [role=alert]")).to_contain_text("north")
    assert "400" in browser_problems.pop()
    page.fill("#field-north", "56")
    page.keyboard.press("Enter")
    expect(explorer.titles).to_have_text(["Aleutian arc", "World relief"])


def test_by_keyboard_alone(explorer):
    page = explorer.open().page

    def tab_to(control):
        for _ in range(60):
            page.keyboard.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return
        pytest.fail(f"{control} cannot be reached")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    press("Tab", "Enter")
    tab_to(page.get_by_role("combobox", name="Words"))
    page.keyboard.insert_text("mt isa")
    expect(page.locator("#suggestions li").first).to_contain_text("SF54-01")
    press("ArrowDown", "Enter")
    expect(explorer.titles).to_have_text(ON_MOUNT_ISA)

    tab_to(page.get_by_role("link", name="Skip to the map"))
    press("Enter", *["ArrowRight"] * 6)
    expect(page.locator("#announcer")).to_have_text("Cloncurry 3 entries, 1 of this area")
    press("Enter")
    expect(explorer.heading).to_have_text("Cloncurry")
    expect(explorer.heading).to_be_focused()

    tab_to(page.get_by_role("button", name="Distance"))
    press("Enter")
    expect(page.locator("#map")).to_be_focused()
    press("Enter", "ArrowUp", "Enter")
    expect(explorer.heading).to_have_text("Around a point")
    assert 15 < float(explorer.parameter("distance")[0]) < 30


@not_in_firefox("see a held request being given up")
def test_a_slow_answer_never_replaces_a_newer_one(explorer):
    page = explorer.open("at=139.5,-20.5,7", QUARTER_MILLION).page
    held = []
    page.route("**/map/panel?*SF54-02*", lambda route: held.append(route))
    with page.expect_request("**/map/panel?*"):
        explorer.click(140.2, -20.5)
    expect(page.locator("#panel")).to_have_attribute("aria-busy", "true")
    with page.expect_event("requestfailed") as dropped:
        explorer.click(138.75, -20.5)
    assert dropped.value == held[0].request
    expect(explorer.titles).to_have_text(ON_MOUNT_ISA)


def test_a_lost_connection_is_told_and_can_be_retried(explorer, browser_problems):
    page = explorer.open("sheet=SF54-02", QUARTER_MILLION).page
    page.route("**/map/panel?*", lambda route: route.abort(), times=1)
    explorer.click(138.75, -20.5)
    expect(page.get_by_role("alert")).to_contain_text("could not be reached")
    expect(explorer.titles.first).to_be_hidden()
    assert "ERR_FAILED" in browser_problems.pop()
    page.get_by_role("button", name="Try again").click()
    expect(explorer.titles).to_have_text(ON_MOUNT_ISA)


@not_in_firefox("tap")
def test_on_a_phone_from_a_tap_to_an_entry(phone, violations):
    page = phone.open("at=134,-27,3", "Australia 1:1 000 000").page
    page.touchscreen.tap(*phone.pixel(141, -22))
    expect(phone.heading).to_have_text("SF54")
    phone.shows(QUARTER_MILLION)
    page.touchscreen.tap(*phone.pixel(138.75, -20.5))
    expect(phone.titles).to_have_text(ON_MOUNT_ISA)
    expect(phone.titles.first).to_be_in_viewport()
    expect(page.locator("path.chosen")).to_be_in_viewport(ratio=1)
    assert violations(page) == []
    expect(phone.titles.nth(1)).not_to_be_in_viewport()
    page.get_by_role("button", name="Enlarge the panel").tap()
    expect(phone.titles.nth(1)).to_be_in_viewport()
    page.get_by_role("link", name="Deep borehole").tap()
    expect(page.get_by_role("heading", level=1)).to_have_text("Deep borehole")
    page.get_by_role("button", name="Menu", exact=True).tap()
    page.get_by_text("Browse", exact=True).tap()
    expect(page.get_by_role("link", name="Latest releases")).to_be_visible()


def test_the_map_is_accessible_in_each_state(explorer, violations):
    page = explorer.open().page
    page.fill("#field-q", "canberr")
    expect(page.locator("#suggestions li").first).to_contain_text("Canberra")
    assert violations(page) == []
    explorer.open("sheet=SF54-01&theme=Geology")
    page.get_by_role("button", name="Filters").click()
    page.locator("#fields-where summary").click()
    explorer.use("Polygon")
    page.get_by_role("button", name="Type bounds").click()
    assert violations(page) == []


def test_results_are_numbered_on_the_map_and_a_second_click_searches_the_point(explorer):
    page = explorer.open("at=138.75,-20.5,7.5", QUARTER_MILLION).page
    explorer.click(138.3, -20.3)
    expect(explorer.titles).to_have_text(ON_MOUNT_ISA)
    expect(page.locator("#panel-split")).to_have_text("2 of this area, and 2 of wider areas")
    expect(page.locator(".card-number")).to_have_text(["1", "2", "3", "4"])
    tag = page.locator(".map-tag span", has_text="2")
    tag.hover()
    expect(page.locator(".card.marked .card-title")).to_have_text(["Deep borehole"])
    explorer.titles.first.hover()
    expect(page.locator(".map-tag .marked")).to_have_text(["1"])

    at_point = [title for title in ON_MOUNT_ISA if title != "Deep borehole"]
    page.get_by_role("link", name="Only what covers the point you clicked").click()
    expect(explorer.titles).to_have_text(at_point)
    page.go_back()
    expect(explorer.titles).to_have_text(ON_MOUNT_ISA)
    explorer.click(138.4, -20.6)
    expect(explorer.heading).to_have_text("At this point")
    expect(explorer.titles).to_have_text(at_point)
    point = [float(each) for each in explorer.parameter("point")[0].split(",")]
    assert point == pytest.approx([138.4, -20.6], abs=0.02)


@not_in_firefox("click twice as one double click")
def test_double_clicks_and_a_polygon_that_crosses_itself(explorer):
    explorer.page.clock.install()
    page = explorer.open("at=139,-20.5,7", QUARTER_MILLION).page
    explorer.use("Polygon")
    for corner in [(138.2, -20.1), (140.5, -20.9), (140.5, -20.1)]:
        explorer.click(*corner)
    page.mouse.dblclick(*explorer.pixel(138.2, -20.9))
    expect(explorer.titles).to_contain_text(["Cloncurry geology"])
    expect(page.locator("path.chosen")).to_have_count(1)
    drawn = explorer.parameter("polygon")
    assert drawn[0].startswith("MULTIPOLYGON")
    assert explorer.parameter("at")[0].endswith(",7")

    page.clock.run_for(1000)
    page.mouse.dblclick(*explorer.pixel(139, -21.5))
    page.clock.run_for(1000)
    expect(page).to_have_url(re.compile(",8$"))
    assert explorer.parameter("polygon") == drawn
    # So slowly that the first click has already chosen a sheet.
    explorer.click(139, -21.5)
    expect(explorer.heading).not_to_have_text("Drawn shape")
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    expect(explorer.heading).to_have_text("Drawn shape")
    assert explorer.parameter("polygon") == drawn


def test_the_search_follows_the_map_and_dots_show_where_matches_lie(explorer):
    page = explorer.open("q=borehole&at=146,-20.5,7", QUARTER_MILLION).page
    page.get_by_role("switch", name="Search as I move the map").check()
    expect(page.get_by_text("Nothing matches")).to_be_visible()
    expect(page.locator("#map")).to_have_attribute("data-dots", "0")
    page.locator("#map").focus()
    for _ in range(4):
        page.keyboard.press("Shift+ArrowLeft")
    expect(explorer.titles).to_have_text(["Deep borehole"])
    expect(page.locator("#map")).to_have_attribute("data-dots", "1")
    page.fill("#field-q", "relief")
    page.keyboard.press("Enter")
    expect(explorer.titles).to_have_text(["World relief"])
    page.reload()
    expect(page.get_by_role("switch")).to_be_checked()
    explorer.shows(QUARTER_MILLION)
    explorer.click(138.3, -20.3)
    expect(explorer.heading).to_have_text("Mount Isa")
    expect(page.get_by_role("switch")).not_to_be_checked()


def test_words_not_yet_searched_for_and_the_place_in_the_list_are_kept(explorer):
    page = explorer.page
    page.set_viewport_size({"width": 1280, "height": 420})
    explorer.open("at=138.75,-20.5,7", QUARTER_MILLION)
    page.fill("#field-q", "z")
    explorer.click(138.75, -20.5)
    page.get_by_role("button", name="Filters").click()
    page.locator("#fields-who summary").click()
    page.fill("#field-title", "lead")
    page.locator("#facet-type a").first.click()
    expect(page.locator(".chip")).to_have_count(1)
    expect(page.locator("#field-q")).to_have_value("z")
    expect(page.locator("#field-title")).to_have_value("lead")

    explorer.open("sheet=SF54-01")
    last, body = page.get_by_role("link", name="World relief"), page.locator("#panel-body")
    last.scroll_into_view_if_needed()
    scrolled = body.evaluate("body => body.scrollTop")
    assert scrolled > 100
    last.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("World relief")
    page.go_back()
    expect(last).to_be_focused()
    expect(body).to_have_js_property("scrollTop", scrolled)

    page.goto("/search")
    page.fill("#field-q", "z")
    page.locator("#facet-type a").first.click()
    expect(page.locator(".chip")).to_have_count(1)
    expect(page.locator("#field-q")).to_have_value("z")


def test_the_controls_leave_the_map_free_at_every_width(explorer):
    page = explorer.open("sheet=SF54-01", QUARTER_MILLION).page
    boxes = """() => [...document.querySelectorAll("#map, .stage .map-control")]
        .filter((each) => each.checkVisibility())
        .map((each) => each.getBoundingClientRect())
        .map(({ left, top, right, bottom }) => [left, top, right, bottom])"""
    for width in [*range(320, 1400, 40), 576, 577, 736, 737]:
        page.set_viewport_size({"width": width, "height": 800})
        whole, *controls = (shapely.box(*edges) for edges in page.evaluate(boxes))
        covered = shapely.union_all(controls)
        assert whole.covers(covered), width
        assert covered.area == pytest.approx(sum(each.area for each in controls)), width
        assert covered.area < whole.area / 5, width
        assert len(controls) == 2 or whole.bounds[2] - whole.bounds[0] > 576, width


@not_in_firefox("tap")
def test_a_phone_locates_its_owner_and_keeps_the_tools_in_a_menu(phone, violations):
    page = phone.open().page
    page.context.grant_permissions(["geolocation"])
    page.context.set_geolocation({"longitude": 140.2, "latitude": -20.5})
    page.get_by_role("button", name="Locate me").tap()
    expect(phone.titles).to_have_text(["Cloncurry geology", "Inlier GIS package", "World relief"])
    page.get_by_role("button", name="Map tools").tap()
    expect(page.get_by_role("button", name="Layers")).to_be_visible()
    assert violations(page) == []
    page.get_by_role("button", name="Rectangle").tap()
    expect(page.locator("#map-hint")).to_contain_text("Drag a rectangle")
    expect(page.locator("#map-menu")).to_be_hidden()
