"""The manual names what exists, and nothing else."""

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
    outer, _, inner = contracts["contracts"]
    layers = [name for layer in inner["layers"] for name in layer.split(" | ")]
    table = (ROOT / "docs/architecture.md").read_text().split("\n## ")[1]
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|([^|]+)", table, re.M)))
    assert listed == layers + outer["layers"][1:]
    present = {re.sub(r"\.py$", "", path.name) for path in (ROOT / "portal").glob("[a-z]*")}
    assert present - set(layers) == {"static", "templates"}
