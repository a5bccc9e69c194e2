"""The footprint editor in a small form of its own, worked by mouse and by keyboard."""

import math

import pyogrio
import pytest
import shapely
from flask import render_template_string, request
from playwright.sync_api import expect
from pyproj import Transformer

from portal.core.errors import BadInputError
from portal.web.app import create_app
from portal.web.footprint_editor.field import field_of, footprint_of
from portal.web.middleware.auth import needs
from sheets.grids import builtin
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle
from tests.support.browser import not_in_firefox

FORM = """{% extends "base.html" %}
{% from "macros/footprint_editor.html" import footprint_editor %}
{% block content %}<h1>{{ heading }}</h1><form method="post">{{ csrf_field() }}
<label>Title <input name="title"></label>{{ footprint_editor(value, error) }}
<button class="button">Save</button></form>{% endblock %}"""
SURVEY = [(138.2, -20.2), (139.3, -20.3), (139.2, -20.85), (138.3, -20.8)]


@pytest.fixture(scope="module")
def app(module_database):
    """Its page /form shows `app.footprint`, and saves to it."""
    app = create_app()

    @app.route("/form", methods=["GET", "POST"])
    @needs("draw-footprint")
    def form():
        shown = {"heading": "Form", "value": field_of(app.footprint), "error": ""}
        if request.method == "POST":
            try:
                app.footprint = footprint_of(request.form, builtin())
            except BadInputError as error:
                shown |= {"heading": "Refused", "value": request.form["footprint"], "error": error}
            else:
                return render_template_string(
                    '{% extends "base.html" %}{% block content %}<h1>Saved</h1>{% endblock %}'
                )
        return render_template_string(FORM, **shown)

    return app


@pytest.fixture
def open_form(app, new_page, sign_in):
    def opened(*parts, **options):
        app.footprint = Footprint(parts)
        page = new_page(reduced_motion="reduce", **options)
        sign_in(page, "staff")
        page.goto("/form")
        return page

    return opened


@pytest.fixture
def edit(open_form, footprint_editor):
    return lambda *parts, **options: footprint_editor(open_form(*parts, **options))


@pytest.fixture
def save(app):
    def saved(page):
        page.get_by_role("button", name="Save").click()
        expect(page.locator("h1")).to_have_text("Saved")
        return app.footprint.parts

    return saved


def near(shape, expected, degrees=0.01):
    return shape.hausdorff_distance(expected) < degrees


def look_at_sheets(editor, *positions):
    editor.root.get_by_label("Sheet grid").select_option("au-250k")
    editor.look_at(*positions)
    expect(editor.map).to_have_attribute("data-grid", "Australia 1:250 000")


def test_a_survey_with_a_hole_replaces_the_rectangle(edit, save, violations):
    editor = edit(Part(Rectangle(138, -21, 139.5, -20)))
    editor.button("Layers").click(trial=True)  # No other control covers it.
    editor.root.get_by_label("Snap").uncheck()
    editor.draw_polygon(SURVEY)
    expect(editor.root.get_by_text("Does the polygon replace the rectangle?")).to_be_visible()
    assert violations(editor.page) == []
    editor.changes(editor.button("Replace the rectangle").click)
    hole = [(138.6, -20.4), (138.9, -20.4), (138.75, -20.65)]
    editor.draw_polygon(hole, tool="Hole", look=False)
    expect(editor.rows).to_contain_text(["Polygon with a hole Drawn"])
    expect(editor.summary).to_contain_text("Mount Isa")

    editor.changes(editor.drag, (138.75, -20.25), (138.75, -20.1))
    editor.changes(editor.drag, SURVEY[2], (139.0, -20.75))
    reshaped = editor.text
    editor.changes(editor.page.keyboard.press, "Control+z")
    editor.changes(editor.button("Redo").click)
    assert editor.text == reshaped
    (part,) = save(editor.page)
    outline = [SURVEY[0], (138.75, -20.1), SURVEY[1], (139.0, -20.75), SURVEY[3]]
    assert near(part.shape, shapely.Polygon(outline, [hole]))


def test_each_kind_is_drawn_moved_and_deleted_and_rectangles_snap_to_sheets(edit, save):
    editor = edit()
    look_at_sheets(editor, (138, -22), (141, -20))
    editor.use("Rectangle")
    editor.changes(editor.drag, (138.02, -20.02), (139.48, -20.98))
    expect(editor.summary).to_contain_text("17,323 km²")
    editor.use("Sheets")
    for position in [(140.2, -20.5), (140.2, -21.5), (140.2, -21.5)]:
        editor.changes(editor.click, position)
    editor.use("Line")
    editor.changes(editor.click, (138.3, -21.3), (139.2, -21.7), (139.2, -21.7))
    editor.use("Move")
    editor.changes(editor.drag, (138.75, -21.5), (139.05, -21.5))
    for position in [(140, -21.3), (140.5, -21.7)]:
        editor.use("Point")
        editor.changes(editor.click, position)
    editor.changes(editor.page.keyboard.press, "Delete")
    editor.click((140, -21.3))
    editor.changes(editor.drag, (140, -21.3), (140.3, -21.4))

    box, sheet, line, point = save(editor.page)
    assert box == Part(Rectangle(138, -21, 139.5, -20), "drawn")
    assert sheet == builtin().resolve("SF54-02").part()
    assert near(line.shape, shapely.LineString([(138.6, -21.3), (139.5, -21.7)]), 0.03)
    assert near(point.shape, shapely.Point(140.3, -21.4), 0.03)


def test_drawing_across_180_on_another_turn_leaves_other_parts_exact(edit, save):
    kept = (
        Part(Rectangle(179.1, 50.1, -179.7, 50.4), "inferred"),
        Part(shapely.LineString([(-179.1 - 1 / 3, 50.7), (-178.2, 50 + 1 / 7)]), crs="EPSG:3338"),
    )
    editor = edit(*kept)
    editor.root.get_by_label("Snap").uncheck()
    corners = [(179, 52), (181, 52), (181, 51), (179.5, 51)]
    editor.draw_polygon([(x - 720, y) for x, y in corners])
    editor.button("Keep both").click()
    expect(editor.rows.last).to_contain_text("Polygon Drawn")
    *others, drawn = save(editor.page)
    assert tuple(others) == kept
    assert drawn.shape.geom_type == "MultiPolygon"
    assert drawn.rectangle.bounds == pytest.approx((179, 51, -179, 52), abs=0.02)


def test_a_crossing_is_marked_and_refused_and_can_be_mended(edit, save):
    editor = edit()
    editor.root.get_by_label("Snap").uncheck()
    editor.draw_polygon([(138.2, -20.2), (139.2, -20.8), (139.2, -20.2), (138.2, -20.8)])
    drawn = editor.text
    editor.page.get_by_role("button", name="Save").click()
    expect(editor.root.locator("[data-is=refusal]")).to_contain_text(
        "crosses itself at longitude 138."
    )
    editor.settle()
    assert editor.text.splitlines()[0].split("#")[0] == drawn.split("#")[0]
    ((x, y),) = editor.pixels((138.7, -20.5))
    mark = editor.root.locator(".footprint-fault").bounding_box()
    assert math.dist((mark["x"] + 13, mark["y"] + 13), (x, y)) < 4

    editor.rows.first.get_by_role("button").first.click()
    editor.changes(editor.click, (139.2, -20.8), button="right")
    expect(editor.root.locator(".footprint-fault")).to_have_count(0)
    assert len(save(editor.page)[0].shape.exterior.coords) == 4


def test_everything_can_be_done_by_keyboard_on_a_phone(edit, save, violations, browser_problems):
    editor = edit(viewport={"width": 360, "height": 740})
    page, keys = editor.page, editor.page.keyboard
    page.get_by_label("Title").fill("Geology of the Cloncurry 1:250 000 sheet")
    editor.changes(editor.root.get_by_role("button", name="Cloncurry SF54-02").press, "Enter")
    page.get_by_label("Sheet name or number").fill("sf 54-1")
    editor.changes(keys.press, "Enter")
    editor.changes(editor.button("Delete Cloncurry").press, "Enter")

    page.get_by_text("Type or paste coordinates").press("Enter")
    typed = page.get_by_label("Coordinates", exact=True)
    typed.fill("20°30'S 139°15'E\n20°61'S 139°E")
    editor.button("Add to the footprint").press("Enter")
    expect(editor.root.get_by_role("alert").filter(has_text="line 2")).to_be_visible()
    assert "400" in browser_problems.pop()
    typed.fill("20°30'S 139°15'E")
    editor.changes(editor.button("Add to the footprint").press, "Enter")
    editor.button("Edit the coordinates of Point").press("Enter")
    expect(typed).to_have_value("POINT (139.25 -20.5)")
    assert violations(page) == []
    # Typed but not added: saving must not lose it.
    typed.fill("POINT (139.3 -20.6)")
    assert save(page) == (
        builtin().resolve("SF54-01").part(),
        Part(shapely.Point(139.3, -20.6), "typed"),
    )


def test_a_shapefile_without_a_system_is_asked_about(edit, save, tmp_path):
    grid = Transformer.from_crs(4326, 28354, always_xy=True)
    outline = shapely.Polygon([grid.transform(*corner) for corner in SURVEY])
    pyogrio.raw.write(
        tmp_path / "survey.shp", shapely.to_wkb([outline]), [], [],
        geometry_type="Polygon", crs="EPSG:28354",
    )  # fmt: skip
    editor = edit()
    files = [
        [f.name, list(f.read_bytes())] for f in tmp_path.glob("survey.*") if f.suffix != ".prj"
    ]
    dropped = editor.page.evaluate_handle(
        """files => {
             const dropped = new DataTransfer();
             for (const [name, bytes] of files)
               dropped.items.add(new File([Uint8Array.from(bytes)], name));
             return dropped;
           }""",
        files,
    )
    editor.map.dispatch_event("drop", {"dataTransfer": dropped})
    expect(editor.page.get_by_label("The file’s coordinate system")).to_be_focused()
    editor.page.keyboard.type("28354")
    editor.changes(editor.page.keyboard.press, "Enter")
    (part,) = save(editor.page)
    assert (part.how, part.crs) == ("imported", "EPSG:28354")
    assert near(part.shape, shapely.Polygon(SURVEY), 0.002)


def test_one_point_of_two_thousand_moves_and_the_rest_keep_every_digit(edit, save):
    turns = [math.tau * step / 2000 for step in range(2000)]
    ring = [(139 + math.cos(turn), -21 + math.sin(turn)) for turn in turns]
    editor = edit(Part(shapely.Polygon(ring)))
    editor.click((139, -21))
    editor.changes(editor.drag, ring[0], (140.3, -21))
    assert editor.root.locator(".marker-icon").count() < 50
    (part,) = save(editor.page)
    points = part.shape.exterior.coords[:-1]
    (moved,) = set(points) - set(ring)
    assert len(points) == 2000
    assert moved == pytest.approx((140.3, -21), abs=0.06)


@not_in_firefox("turn scripts off")
def test_without_scripts_sheets_bounds_and_wkt_are_typed(open_form, save):
    kept = Part(shapely.Point(139 + 1 / 3, -20.1), "drawn")
    page = open_form(kept, java_script_enabled=False)
    field = page.get_by_label("Sheets, bounds or WKT")
    field.fill(field.input_value() + "\nSF54-02\n170, 51, -175, 53\nLINESTRING(1 2,\n3 4)")
    assert save(page) == (
        kept,
        builtin().resolve("SF54-02").part(),
        Part(Rectangle(170, 51, -175, 53), "typed"),
        Part(shapely.LineString([(1, 2), (3, 4)]), "typed"),
    )


@not_in_firefox("click twice as one double click")
def test_a_double_click_acts_once_and_changing_a_part_follows_its_drag(
    edit, save, browser_problems
):
    editor = edit()
    page, zoom = editor.page, lambda: editor.root.evaluate("root => root.map.getZoom()")
    editor.root.get_by_label("Snap").uncheck()
    editor.look_at(*SURVEY)
    before = zoom()
    for ending in (SURVEY[:1], []):
        editor.use("Polygon")
        *corners, last = [*SURVEY, *ending]
        editor.click(*corners)
        editor.changes(editor.click, last, click_count=2)
        assert (zoom(), editor.text.count(",")) == (before, 4)
        if ending:
            editor.changes(editor.button("Undo").click)

    editor.use("Hole")
    bow_tie = [(138.5, -20.4), (139, -20.7), (139, -20.4), (138.5, -20.7)]
    editor.click(*bow_tie, bow_tie[0])
    expect(editor.root.locator("[data-is=message]")).to_contain_text("crosses itself")
    browser_problems[:] = [each for each in browser_problems if "400" not in each]
    editor.button("Undo").click()
    editor.changes(editor.button("Finish").click)

    editor.button("Edit the coordinates of Polygon with a hole").click()
    typed = page.get_by_label("Coordinates", exact=True)
    editor.changes(editor.drag, SURVEY[2], (139.1, -20.9))
    expect(typed).to_have_value(editor.text.split("  #")[0])
    typed.fill("POINT (139 -20.5)")
    editor.changes(editor.drag, SURVEY[0], (138.1, -20.1))
    editor.changes(editor.button("Change the part").click)

    page.get_by_label("Coordinate system", exact=True).fill("MGA zone 54")
    typed.fill("340 000 mE 7 700 000 mN")
    editor.changes(editor.button("Add to the footprint").dblclick)
    typed.fill("-20.1, 139.1")
    editor.changes(editor.button("Add to the footprint").click)
    assert [part.shape.coords[0] for part in save(page)] == [
        (139, -20.5),
        pytest.approx((139.4627, -20.7930), abs=1e-4),
        (139.1, -20.1),
    ]
