"""The sets, such as `flag.product`, `type.map` and `theme.economic-geology`, and ListSets."""

import re
from urllib.parse import quote, unquote

from portal.catalog.index.labels import key_of
from portal.catalog.viewer import PUBLIC
from portal.formats.entry_types import flags_of
from portal.formats.record import FLAGS, Record
from portal.formats.xml import Element
from portal.search.query import Query
from portal.search.service import facet_counts
from portal.web.api.oai.protocol import (
    Arguments,
    OaiError,
    bad_token,
    build,
    decode_token,
    encode_token,
)
from portal.web.context import db

PAGE = 1000


def set_spec(kind: str, name: str) -> str:
    """The setSpec of a value. Characters that a setSpec may not hold are escaped with a tilde."""
    escaped = re.sub(r"[-~]", lambda found: f"%{ord(found[0]):X}", quote(key_of(name), safe=" "))
    return f"{kind}.{escaped.replace('%', '~').replace(' ', '-')}"


def set_specs(record: Record) -> list[str]:
    """The setSpecs of all the sets that a record is in."""
    named = {"flag": flags_of(record), "type": [record.type], "theme": record.themes}
    specs = (set_spec(kind, name) for kind, names in named.items() for name in names if name)
    return list(dict.fromkeys(specs))


def set_query(spec: str) -> Query:
    """The query that finds the members of a set."""
    kind, _, escaped = spec.partition(".")
    names = (unquote(escaped.replace("-", " ").replace("~", "%")).replace("\0", ""),)
    queries = {"flag": Query(flags=names), "type": Query(types=names), "theme": Query(themes=names)}
    if kind not in queries:
        raise OaiError("noRecordsMatch", f"There is no set {spec[:60]!r}.")
    return queries[kind]


def list_sets(answer: Element, arguments: Arguments) -> None:
    token = arguments.get("resumptionToken")
    after = decode_token(token, "afterSet")["afterSet"] if token else ""
    names = {set_spec("flag", flag): f"Every {flag}" for flag in FLAGS}
    for kind, values in facet_counts(db(), Query(), PUBLIC, ["type", "theme"], 10**9).items():
        names |= {set_spec(kind, each.name): f"{kind.title()}: {each.name}" for each in values}
    if not (specs := sorted(spec for spec in names if spec > after)):
        raise bad_token()
    for spec in specs[:PAGE]:
        listed = build.add(answer, "set")
        build.add(listed, "setSpec", spec)
        build.add(listed, "setName", names[spec])
    following = encode_token({"afterSet": specs[PAGE - 1]}) if len(specs) > PAGE else ""
    if token or following:
        build.add(answer, "resumptionToken", following)
