"""The manual names what exists, and nothing else."""

import pkgutil
import re
import tomllib
from dataclasses import fields
from pathlib import Path

import click

from config import PREFIX, Settings
from portal.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = sorted(ROOT.glob("docs/*.md"))
INTERFACE = (ROOT / "docs/interface.md").read_text()


def test_every_setting_is_documented():
    listed = re.findall(r"^\| `(\w+)`", (ROOT / "docs/settings.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(PREFIX + each.name.upper() for each in fields(Settings))


def test_every_command_is_listed():
    listed = re.findall(r"`graticule (\w+)`", INTERFACE)
    assert sorted(listed) == main.list_commands(click.Context(main))


def test_every_listed_address_exists(app):
    rules = {re.sub(r"<[^>]+>", "{}", rule.rule) for rule in app.url_map.iter_rules()}
    listed = {re.sub(r"\{\w+\}", "{}", each) for each in re.findall(r"`(/[^`]*)`", INTERFACE)}
    assert len(listed) > 20
    assert listed - rules == set()


def test_the_readme_leads_to_every_page_and_no_link_is_broken():
    def targets(page):
        links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
        return {(page.parent / link).resolve() for link in links}

    assert set(PAGES) <= targets(ROOT / "README.md")
    linked = {target for page in [ROOT / "README.md", *PAGES] for target in targets(page)}
    assert [target for target in linked if not target.exists()] == []


def test_the_architecture_lists_every_package_in_the_order_of_its_imports():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    outer, inner = (each for each in contracts["contracts"] if each["type"] == "layers")
    layers = [name for layer in inner["layers"] for name in layer.split(" | ")]
    table = (ROOT / "docs/architecture.md").read_text().split("\n## ")[1]
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|([^|]+)", table, re.M)))
    assert listed == layers + outer["layers"][1:]
    present = {re.sub(r"\.py$", "", path.name) for path in (ROOT / "portal").glob("[a-z]*")}
    assert present - set(layers) == {"static", "templates"}


def missing_code(text):
    """The dotted names and source paths in a text that do not exist."""
    start = r"(?<![\w/.-])(?:portal|spatial|sheets|basemaps|benchmarks|tests)"
    for name in re.findall(start + r"(?:\.\w+)+", text):
        try:
            if not name.endswith(".md"):
                pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            yield name
    for path in re.findall(start + r"/[\w/.*-]*[\w*]", text):
        # Capitals stand for a name of the reader's choice.
        if not any(ROOT.glob(re.sub(r"(NAME|NNNN)\w*", "*", path))):
            yield path


def test_every_module_and_source_path_that_is_named_exists():
    pages = [ROOT / "README.md", *PAGES]
    assert [(page.name, name) for page in pages for name in missing_code(page.read_text())] == []
    wrong = ["portal.web.front", "portal.web.app.nothing", "portal/web/front.py"]
    assert list(missing_code(" ".join([*wrong, "portal.web.app.create_app"]))) == wrong


def test_every_link_to_a_section_finds_its_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.+)", page.read_text(), re.M)
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    broken = [
        (page.name, file, anchor)
        for page in [ROOT / "README.md", *PAGES]
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text())
        if anchor not in anchors(page.parent / file if file else page)
    ]
    assert broken == []
