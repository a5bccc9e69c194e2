"""Finds DCAT's datasets in RDF/XML, Turtle and JSON-LD, each as one tree of JSON-LD.

No context, schema or other document is ever fetched: a term is known by its last word.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import orjson
from lxml import etree

from portal.formats import xml
from portal.formats.json_stream import Json
from portal.formats.json_values import listed, mapping, objects
from portal.formats.reading import UnreadableError
from portal.formats.source import Source
from spatial.gisfile.sizes import MAX_BYTES, Gauge

# A graph is held whole, at some fifty times its size.
MAX_GRAPH_BYTES = MAX_BYTES // 4
MAX_NODES = 20_000
_DEPTH = 3
_DATASETS = {"Dataset", "DatasetSeries"}
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
# Stands in for the file's own address, which differs from one import to the next.
_BASE = "file:///"


def local_name(term: object) -> str:
    """A term without its namespace or prefix."""
    return re.split("[#/:]", str(term))[-1]


def types_of(node: Json) -> set[str]:
    return set(map(local_name, listed(node.get("@type"))))


def datasets_in(source: Source) -> Iterator[Json]:
    """Each dataset of a file, with the nodes that it refers to inside it."""
    if source.path.stat().st_size > MAX_GRAPH_BYTES:
        raise UnreadableError(f"RDF is read up to {MAX_GRAPH_BYTES // 2**20} MB; split the file")
    with source.open_text() as file:
        text = file.read().strip()
    nodes = _json_nodes(text) if re.match(r"\{|\[\s*\{", text) else _rdf_nodes(text)
    by_id: defaultdict[str, Json] = defaultdict(dict)
    for at, each in enumerate(nodes):
        by_id[str(each.get("@id", f"_:{at}"))].update(each)
    for each in list(by_id.values()):
        if types_of(each) & _DATASETS:
            yield _Tree(by_id).of(each, 0)


class _Tree:
    """Puts nodes in the place of references to them."""

    def __init__(self, by_id: dict[str, Json]) -> None:
        self._by_id, self._left = by_id, MAX_NODES

    def of(self, value: Any, depth: int) -> Any:
        if isinstance(value, list):
            return [self.of(each, depth) for each in value]
        if isinstance(value, str) and value.startswith("_:"):
            value = {"@id": value}
        if not isinstance(value, dict) or "@value" in value or "coordinates" in value:
            return value
        self._left -= 1
        if self._left < 0:
            raise UnreadableError(f"a dataset has more than {MAX_NODES:,} parts")
        node = self._by_id.get(str(value.get("@id")), value)
        is_other = depth > _DEPTH or (depth and types_of(node) & {*_DATASETS, "Catalog"})
        tree = {
            name: said if name in ("@id", "@type") else self.of(said, depth + 1)
            for name, said in node.items()
            if name == "@id" or not is_other
        }
        # A blank node's label is made up anew by each export.
        if str(tree.get("@id")).startswith("_:"):
            del tree["@id"]
        return tree


def _json_nodes(text: str) -> list[Json]:
    try:
        document = orjson.loads(Gauge(UnreadableError).whole_json(text))
    except orjson.JSONDecodeError as error:
        cause = f"{error.msg} at line {error.lineno}"
        raise UnreadableError(f"it is not valid JSON ({cause})") from None
    aliases = {
        name: meant
        for context in objects(mapping(document).get("@context"))
        for name, said in context.items()
        if isinstance(meant := mapping(said).get("@id", said), str)
    }
    nodes: list[Json] = []

    def collected(value: Any) -> Any:
        if isinstance(value, list):
            return [collected(each) for each in value]
        if not isinstance(value, dict):
            return value
        node: Json = {
            str(aliases.get(n, n)): collected(said) for n, said in value.items() if n != "@context"
        }
        nodes.append(node)
        return node

    collected(document)
    return nodes


def _rdf_nodes(text: str) -> list[Json]:
    import rdflib  # slow to import

    # It logs a traceback for each date or address that is not well formed.
    logging.getLogger("rdflib.term").setLevel(logging.CRITICAL)
    graph, syntax = rdflib.Graph(), "turtle"
    if re.match(r"<(\?xml|!|[\w:]+\s)", text):
        root = xml.parse(re.sub(r"^<\?xml\s[^>]*>", "", text).encode())
        root = next(root.iter(f"{{{_RDF}}}RDF"), root)
        text, syntax = etree.tostring(root, encoding="unicode", with_tail=False), "xml"
    try:
        graph.parse(data=text, format=syntax, publicID=_BASE)
    except Exception as error:
        # The parsers fail in more ways than can be listed.
        cause = " ".join(str(error).replace(" of <>", "").partition(" at ^ in")[0].split())[:160]
        raise UnreadableError(f"it is not valid RDF ({cause})") from None

    def value(term: Any) -> Json:
        if isinstance(term, rdflib.Literal):
            return {"@value": str(term)} | ({"@language": term.language} if term.language else {})
        return {
            "@id": f"_:{term}" if isinstance(term, rdflib.BNode) else str(term).removeprefix(_BASE)
        }

    nodes = []
    # Asked by type and by subject, the graph keeps the order of the file.
    for subject in dict.fromkeys((*graph.subjects(rdflib.RDF.type), *graph.subjects())):
        node = value(subject)
        for predicate, said in graph.predicate_objects(subject):
            if predicate == rdflib.RDF.type:
                node.setdefault("@type", []).append(str(said))
            else:
                node.setdefault(str(predicate), []).append(value(said))
        nodes.append(node)
    return nodes
