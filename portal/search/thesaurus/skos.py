"""Reading a thesaurus in SKOS, written as Turtle, N-Triples or RDF/XML."""

import re
from collections.abc import Iterator

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.search.thesaurus.concepts import Concept, key_of

MAX_BYTES = 10_000_000
# The languages of the catalogue's text, the preferred first. Labels in others are left out.
_LANGUAGES = ["en", "", "de"]
_XML = re.compile(rb"(\xef\xbb\xbf)?\s*<(\?xml|!|([\w.-]+:)?RDF\s)|\xff\xfe|\xfe\xff")


def read_skos(content: bytes) -> list[Concept]:
    """The concepts that have another label, or a broader concept."""
    from rdflib import SKOS, Graph, Literal
    from rdflib.term import Node

    if len(content) > MAX_BYTES:
        raise BadInputError(
            _("The file is larger than %(most)s MB.", most=MAX_BYTES // 10**6), "file"
        )
    graph = Graph()
    try:
        # The syntax is named, since JSON-LD would have the parser fetch addresses.
        graph.parse(data=content, format="xml" if _XML.match(content) else "turtle")
    except Exception as error:  # The parsers' errors share no base class.
        cause = line(str(error))[:200]
        message = _("The file is not SKOS in Turtle or RDF/XML: %(cause)s", cause=cause)
        raise BadInputError(message, "file") from None

    def labels(concept: Node, kind: Node) -> list[str]:
        said = (each for each in graph.objects(concept, kind) if isinstance(each, Literal))
        tagged = (((each.language or "").lower().partition("-")[0], line(each)) for each in said)
        kept = [(_LANGUAGES.index(tag), text) for tag, text in tagged if tag in _LANGUAGES]
        return [text for _order, text in sorted(kept) if key_of(text)]

    def concepts() -> Iterator[Concept]:
        for node in set(graph.subjects(SKOS.prefLabel)):
            if preferred := labels(node, SKOS.prefLabel):
                name, *others = dict.fromkeys(
                    preferred + labels(node, SKOS.altLabel) + labels(node, SKOS.hiddenLabel)
                )
                above = {*graph.objects(node, SKOS.broader), *graph.subjects(SKOS.narrower, node)}
                broader = sorted(
                    text for each in above for text in labels(each, SKOS.prefLabel)[:1]
                )
                if others or broader:
                    yield Concept(name, tuple(others), tuple(broader))

    if not (found := sorted(concepts(), key=lambda each: (each.terms, each.broader))):
        message = _("The file has no concept with a second label or a broader concept.")
        raise BadInputError(message, "file")
    return found
