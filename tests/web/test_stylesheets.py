"""The stylesheets hold no rule that nothing uses, and each component once."""

import re
from collections import defaultdict
from pathlib import Path

import portal

PORTAL = Path(portal.__file__).parent
# Leaflet and its drawing plugin set these, and the rest end in a number.
SET_ELSEWHERE = ("leaflet-", "marker-icon", "depth-")


def selectors(sheet):
    text = re.sub(r"(?s)/\*.*?\*/", "", sheet.read_text())
    return [each.strip() for each in re.findall(r"([^{};]+)\{", text) if "@" not in each]


def test_every_class_in_a_stylesheet_is_named_somewhere():
    files = [*PORTAL.glob("templates/**/*.html"), *PORTAL.glob("static/js/**/*.js")]
    files += [*PORTAL.glob("reports/citations/*.py"), *PORTAL.glob("formats/csl/*.py")]
    words = set(re.findall(r"[\w-]+", " ".join(file.read_text() for file in files)))
    words |= {f"{word}-{end}" for word in words for end in ("rows", "name")}
    unused = {
        f"{sheet.name}: {name}"
        for sheet in PORTAL.glob("static/css/*.css")
        for name in re.findall(r"\.([a-z][\w-]*)", " ".join(selectors(sheet)))
        if name not in words and not name.startswith(SET_ELSEWHERE)
    }
    assert unused == set()


def test_no_two_stylesheets_define_the_same_class():
    homes = defaultdict(set)
    for sheet in PORTAL.glob("static/css/*.css"):
        for selector in selectors(sheet):
            if re.fullmatch(r"\.[\w-]+", selector):
                homes[selector].add(sheet.name)
    assert {selector: names for selector, names in homes.items() if len(names) > 1} == {}
