import re

import pyproj
import pytest

from portal.formats.record import Attachment, Link
from portal.web.discovery.code_words import format_name, licence_name, system_name
from spatial.proj_strings import proj_string

WMS = Link("https://maps.example/wms", "WMS", "service", protocol="wms", layer="geo:<units>")
LINKS = (
    Link("https://www.library.example/item/1"),
    Link("https://files.example/isa.zip", kind="download", format="Shapefile", size="12 MB"),
    Link("https://files.example/isa.pdf", kind="download"),
    Link("https://files.example/iso.xml", "ISO 19139 metadata", "metadata"),
    Link("https://library.example/embed.json", "oEmbed", "service", protocol="oembed"),
    Link("javascript:alert(1)", "Odd", "service", protocol="xyz"),
    WMS,
)


def words_in(html):
    return " ".join(re.sub("<[^>]*>", " ", html).split())


def test_links_are_grouped_and_named(catalog, client):
    files = (
        Attachment("a" * 64, "notes.docx", 2_500_000, caption="Notes"),
        Attachment("b" * 64, "secret.docx", 1, hidden=True),
    )
    entry = catalog.publish("Mount Isa", links=LINKS, attachments=files)
    page = client.get(f"/entries/{entry.catno}").text
    assert words_in(re.search(r'(?s)<dl class="fields getting">.*?</dl>', page)[0]) == (
        "View Web page library.example "
        "Download Notes notes.docx · Word · 2.5 MB Shapefile 12 MB · files.example "
        "PDF files.example "
        "Use in GIS Odd XYZ tiles javascript:alert(1) Copy Odd "
        "Map service (WMS) https://maps.example/wms Copy Map service (WMS) "
        "Layer geo:&lt;units&gt; Copy geo:&lt;units&gt; "
        "Metadata ISO 19139 metadata"
    )
    assert page.count("data-service=") == 1
    assert 'href="javascript' not in page


def test_only_pages_with_a_service_may_ask_other_sites_and_never_for_code(catalog, client):
    served, plain = catalog.publish("Served", links=(WMS,)), catalog.publish("Plain")
    draft = catalog.draft("Unreleased", links=(WMS,))
    entry_page = client.get(f"/entries/{served.catno}")
    key = re.search(r'"key": "\d+\.(wms-\w+)"', entry_page.text)[1]
    added = client.get(f"/?layer={served.catno}.{key}")
    assert WMS.url in added.text
    for answer in (entry_page, added):
        policy = answer.headers["Content-Security-Policy"]
        wide = [each.split()[0] for each in policy.split("; ") if "https:" in each]
        assert (wide, answer.headers["X-Frame-Options"]) == (
            ["img-src", "connect-src"],
            "SAMEORIGIN",
        )
    others = [f"{draft.catno}.{key}", f"{plain.catno}.{key}", f"9999999999.{key}", WMS.url]
    for path in (f"/entries/{plain.catno}", *(f"/?layer={each}" for each in others)):
        answer = client.get(path)
        assert answer.status_code == 200
        assert "https:" not in answer.headers["Content-Security-Policy"]
        assert "Unreleased" not in answer.text
        assert "data-service" not in answer.text or "no longer in the catalogue" in answer.text


def test_codes_are_shown_as_words():
    commons = "https://creativecommons.org"
    assert licence_name(f"{commons}/licenses/by-nc/4.0/deed.en") == "CC BY-NC 4.0"
    assert licence_name(f"{commons}/publicdomain/mark/1.0/") == "Public Domain Mark 1.0"
    assert licence_name("https://survey.example/terms") == "https://survey.example/terms"
    assert system_name("urn:ogc:def:crs:EPSG::28354") == "GDA94 / MGA zone 54 (EPSG:28354)"
    assert system_name("EPSG:99999") == "EPSG:99999"
    assert format_name("application/pdf") == "PDF"


@pytest.mark.parametrize(
    ("code", "place"),
    [(20254, (139, -21)), (27700, (-2, 54)), (3857, (10, 50)), (3338, (-150, 64))],
)
def test_a_browser_is_told_of_the_shift_of_a_datum(code, place):
    told, true = (
        pyproj.Transformer.from_crs(4326, each, always_xy=True).transform(*place)
        for each in (proj_string(code), code)
    )
    assert told == pytest.approx(true, abs=25)
