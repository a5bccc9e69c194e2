"""All that someone who is not signed in can get from the portal, whatever routes it has."""

import io
import itertools
import re

import pytest
from werkzeug.routing.converters import AnyConverter, NumberConverter

# Files that are the same for every catalogue.
FIXED = ("static", "map.outline_data", "geography.tile", "geography.ground", "geography.layer_tile")
CSW = "service=CSW&version=2.0.2&elementSetName=full&request="
# What a route needs before it says anything about entries. Others get the searches alone.
ASKED = {
    "/search": ["", "q={word}", "q={typo}", "sheet={sheet}&status=draft"],
    "/search/places": ["q={word}"],
    "/map/sheets": [
        "series=au-250k&view=137,-22,141,-19",
        "series=au-250k&view=137,-22,141,-19&q={word}&status=draft",
    ],
    "/map/density": ["", "view=137,-22,141,-19&zoom=6&q={word}&status=draft"],
    "/export": ["format=csv", "format=geojson&status=draft"],
    "/csw": [
        CSW + "GetRecords&typeNames=csw:Record&resultType=results",
        CSW + "GetRecordById&id={catno}",
    ],
    "/oai": [
        "verb=Identify",
        "verb=ListSets",
        "verb=ListRecords&metadataPrefix=oai_dc",
    ],
}
SEARCHES = ["status=draft&status=published", "sheet={sheet}"]
MOMENT = re.compile(
    r"\d{4}-\d\d-\d\dT[\d:.]+|\b\d\d:\d\d\b(?= ?UTC)|(?<=name=\"csrf_token\" value=\")[^\"]+"
    r"|(?<=name=\"form_key\" value=\")[^\"]+|(?<=Request )[0-9a-f]{16}"
)


def addresses(app, known):
    """`known` has values for the routes' arguments, and for the searches above."""
    for rule in app.url_map.iter_rules():
        is_guarded = hasattr(app.view_functions[rule.endpoint], "needs")
        if is_guarded or "GET" not in rule.methods or rule.endpoint in FIXED:
            continue
        options = [_values(name, kind, known) for name, kind in rule._converters.items()]
        for values in itertools.product(*options):
            path = rule.build(dict(zip(rule._converters, values, strict=True)))[1]
            # The API refuses parameters that a route does not take.
            is_search = path.endswith(("/items", "/search"))
            takes_none = path.startswith(("/api", "/stac")) and not is_search
            for query in ASKED.get(path, [""] if takes_none else SEARCHES):
                yield f"{path}?{query.format(**known)}".rstrip("?")


def _values(name, converter, known):
    if isinstance(converter, AnyConverter):
        return sorted(converter.items)
    if name in known:
        return known[name] if isinstance(known[name], list) else [known[name]]
    return [0, 1] if isinstance(converter, NumberConverter) else ["x"]


def _text(answer):
    if answer.mimetype != "application/pdf":
        return answer.data.decode("latin-1")
    from pypdf import PdfReader

    return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(answer.data)).pages)


@pytest.fixture
def public_view(app):
    """`public_view(catno=1, ...)` maps each address to its status and text, without the time."""

    def walk(**known):
        client, seen = app.test_client(), {}
        for address in addresses(app, known):
            with client.get(address) as answer:
                assert answer.status_code < 500, address
                seen[address] = answer.status_code, MOMENT.sub("", _text(answer))
        return seen

    return walk
