"""An export as one page with a map, which opens without a network."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from basemaps import standalone
from portal.core.text.words import plain
from portal.exchange.exporting.batch import Batch, Layer
from portal.exchange.exporting.shading import SHADINGS, Shading

STATIC = Path(__file__).parents[2] / "static"
LEAFLET = STATIC / "vendor" / "leaflet"
# The modules that paint the geography, each after those that it imports.
PAINTER = ("world", "canvas", "geography-tiles", "label-space", "label-pen", "labels", "geography")


def write(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    """Writes features as a standalone folium map."""
    shading = next((each for each in SHADINGS.values() if each.column in layer.schema.names), None)
    items = [
        _sheet(row, shape, shading) if shading else _entry(row, shape)
        for batch in batches
        for row, shape in zip(batch.attributes.to_pylist(), batch.shapes[batch.which], strict=True)
    ]
    page = standalone.page(
        items,
        title=layer.title,
        script=(LEAFLET / "leaflet.js").read_text(encoding="utf-8") + _painter(),
        style=(LEAFLET / "leaflet.css").read_text(encoding="utf-8"),
        legend=standalone.Legend(shading.title, shading.legend) if shading else None,
        about=layer.about,
    )
    path.write_text(page, encoding="utf-8")


def _painter() -> str:
    """As one script, since a page that is opened from a file can import nothing."""
    modules = ((STATIC / f"js/map/{name}.js").read_text(encoding="utf-8") for name in PAINTER)
    joined = re.sub(r"(?m)^import .*$|^export ", "", "\n".join(modules))
    return f"\nconst Geography = (() => {{\n{joined}\nreturn Geography;\n}})();"


def _entry(row: dict[str, Any], shape: Any) -> standalone.Item:
    scale = row["scale"] and f"1:{row['scale']:,}".replace(",", "\u202f")
    facts = (row["authors"], row["year"], row["type"], scale, f"No.\u00a0{row['catno']}")
    detail = " · ".join(str(fact) for fact in facts if fact)
    return standalone.Item(row["title"], detail, row["address"], shape)


def _sheet(row: dict[str, Any], shape: Any, shading: Shading) -> standalone.Item:
    facts = [f"{row['entries']:,} {'entry' if row['entries'] == 1 else 'entries'}"]
    if "covered" in row:
        facts.append(f"{row['covered']:g}% covered")
    if row.get("newest"):
        facts.append(f"newest {row['newest']}")
    if row["name"] and plain(row["name"]) != plain(row["id"]):
        facts.insert(0, row["id"])
    colour = shading.colour(row[shading.column])
    return standalone.Item(
        row["name"] or row["id"], " · ".join(facts), row["address"], shape, colour
    )
