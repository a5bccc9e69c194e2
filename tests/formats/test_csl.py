import re
from dataclasses import replace

import pytest

from portal.formats.csl import markup, numbers, style, validation
from portal.formats.csl.items import citation_item
from portal.formats.csl.locales import data_folder
from portal.formats.csl.state import StyleError
from portal.formats.record import Author, Link, Record

HALE, NG = Author("Hale, Jean-Paul R"), Author("Ng, Ann")
ARTICLE = Record(
    title="Is it gold?",
    type="Journal article",
    authors=(HALE, NG, Author("Wu, X., Jr.")),
    year=2001,
    source="Ores",
    volpart="4 (2)",
    pages="3-19",
)
REPORT = Record(
    title="Tin.",
    type="Report",
    authors=(NG, HALE),
    year=2000,
    publisher="State Survey",
    source="State Survey Record",
    volpart="2000/13",
)
CHAPTER = Record(
    title="Lead",
    type="Book chapter",
    authors=(NG, replace(HALE, role="editor")),
    larger_work="Metals",
    edition="2",
    publisher="Press",
    pages="7-9",
    doi="10.1000/a",
)
MAP = Record(title="Nome", type="Map", year=1950, scale=250_000, publisher="Press")


def csl(layout, macros="", attributes=""):
    return f"""<style xmlns="http://purl.org/net/xbiblio/csl" class="in-text" version="1.0">
      <info><title>T</title><id>urn:t</id><updated>2020-01-01T00:00:00Z</updated></info>{macros}
      <citation><layout><text variable="title"/></layout></citation>
      <bibliography {attributes}><layout>{layout}</layout></bibliography></style>""".encode()


def listed(source, *records, language="en"):
    validation.check(source)
    (found,) = style.compile_style(source, language).references(
        [[citation_item(each) for each in records]]
    )
    return [markup.as_html(text).replace("&amp;", "&") for _, text in found]


EXPECTED = {
    "usgs": [
        "Hale, J.-P.R., Ng, Ann, and Wu, X., Jr., 2001, Is it gold? Ores, v. 4, no. 2, p. 3–19.",
        "Ng, Ann, [n.d.], Lead (2nd ed.), <i>in</i> Hale, J.-P.R., ed., Metals: Press, p. 7–9, "
        "https://doi.org/10.1000/a.",
        "Ng, Ann, and Hale, J.-P.R., 2000, Tin: State Survey Record 2000/13.",
        "Nome, 1950: Press, scale 1:250,000.",
    ],
    "agso": [
        "Hale, J.-P.R., Ng, A. & Wu, X., Jr., 2001. Is it gold? <i>Ores</i> 4(2), 3-19.",
        "Ng, A., n.d. Lead. 2nd edn. In Hale, J.-P.R. (editor), Metals. <i>Press</i>, 7-9. "
        "https://doi.org/10.1000/a.",
        "Ng, A. & Hale, J.-P.R., 2000. Tin. <i>State Survey, Record</i> 2000/13.",
        "Nome, 1950. <i>Press</i>, scale 1:250,000.",
    ],
    "apa": [
        "Hale, J.-P. R., Ng, A., & Wu, X., Jr. (2001). Is it gold? <i>Ores</i>, <i>4</i>(2), 3–19.",
        "Ng, A. (n.d.). Lead. In J.-P. R. Hale (Ed.), <i>Metals</i> (2nd ed., pp. 7–9). Press. "
        "https://doi.org/10.1000/a",
        "Ng, A., & Hale, J.-P. R. (2000). <i>Tin</i> (Record 2000/13). State Survey.",
        "<i>Nome</i> [Map]. (1950). Press.",
    ],
}


@pytest.mark.parametrize("name", EXPECTED)
def test_our_styles(name):
    assert listed(style.built_in_source(name), MAP, REPORT, CHAPTER, ARTICLE) == EXPECTED[name]


@pytest.mark.filterwarnings("ignore")
def test_harvard_agrees_with_another_processor():
    import citeproc
    from citeproc.source.json import CiteProcJSON

    records = (replace(ARTICLE, title="Gold", authors=(NG, Author("Wu, Xi Li"))), REPORT)
    items = [citation_item(record) | {"id": str(n)} for n, record in enumerate(records)]
    theirs = citeproc.CitationStylesBibliography(
        citeproc.CitationStylesStyle(
            str(data_folder() / "styles/harvard-cite-them-right.csl"), "en-GB", validate=False
        ),
        CiteProcJSON(items),
        citeproc.formatter.plain,
    )
    for item in items:
        theirs.register(citeproc.Citation([citeproc.CitationItem(item["id"])]))
    ours = style.compile_style(style.built_in_source("harvard"), "en-GB")
    assert [markup.as_text(ours.reference(item)) for item in items] == [
        str(each) for each in theirs.bibliography()
    ]


def test_a_publisher_is_named_once_however_it_is_spelled():
    record = replace(REPORT, publisher="US Survey", source="U.S. Survey Bulletin")
    assert listed(style.built_in_source("usgs"), record)[0].endswith(
        ": U.S. Survey Bulletin 2000/13."
    )


def test_works_of_one_year_get_letters_and_sheet_9_comes_before_sheet_10():
    maps = [replace(MAP, title=f"Sheet {n}", authors=(NG,)) for n in (10, 9)]
    found = listed(style.built_in_source("agso"), *maps, replace(maps[0], year=1949))
    assert [each.partition(". <i>")[0] for each in found] == [
        "Ng, A., 1949. Sheet 10",
        "Ng, A., 1950a. Sheet 9",
        "Ng, A., 1950b. Sheet 10",
    ]


def test_what_journals_ask_for():
    source = csl(
        """<text variable="citation-number" prefix="[" suffix="]"/>
        <group delimiter=", " suffix=".">
          <names variable="author"><name et-al-min="3" et-al-use-first="1">
            <name-part name="family" font-variant="small-caps"/></name></names>
          <text variable="title" quotes="true" text-case="title"/>
          <group delimiter=" "><text term="in"/><text variable="event-title"/></group>
          <number variable="volume" form="roman"/>
          <date variable="issued" form="text"/>
        </group>""",
        attributes='second-field-align="flush" subsequent-author-substitute="———"',
    )
    record = replace(ARTICLE, title="ores of the USA", date="2001-06-30")
    assert listed(source, record, record) == [
        '[1] Jean-Paul R <span class="small-caps">Hale</span> et al., “Ores of the USA,” iv, '
        "June 30, 2001.",
        "[2] ———, “Ores of the USA,” iv, June 30, 2001.",
    ]
    assert listed(source, record, language="de")[0].endswith("USA“, iv, 30. Juni 2001.")
    ranges = {"expanded": "321–328", "minimal": "321–8", "chicago": "321–28", "": "321–28"}
    assert {form: numbers.pages("321-28", form, "–") for form in ranges} == ranges


def test_a_styles_text_and_an_entrys_stay_text():
    hostile = r"<b>&{x}\input $1 #2 _^~ 5% |" + "\ufdd0"
    source = csl('<text variable="title" prefix="&lt;script&gt;{{7*7}}\\x " font-weight="bold"/>')
    marked = style.compile_style(source).reference(citation_item(Record(title=hostile)))
    assert markup.as_html(marked) == (
        r"&lt;script&gt;{{7*7}}\x <b>&lt;b&gt;&amp;{x}\input $1 #2 _^~ 5% |</b>"
    )
    tex = markup.as_tex(marked)
    bare = re.sub(r"\\text[a-z]+\{\}|\\[&$#_%]", "", tex)
    assert bare == r"script7*7x \textbf{bxinput 1 2  5 }"


def doubling(levels, calls=2, last='<text variable="title"/>'):
    macros = (f'<text macro="m{n + 1}"/>' * calls for n in range(levels))
    named = (f'<macro name="m{n}">{body}</macro>' for n, body in enumerate([*macros, last]))
    return csl('<text macro="m0"/>', "".join(named))


REFUSED = {
    "calls itself": doubling(2, last='<text macro="m0"/>'),
    "over 50,000 steps": doubling(40),
    "nested over 100 deep": doubling(3000, calls=1),
    "no macro “absent”": csl('<text macro="absent"/>'),
    "not valid CSL": csl('<script>import os</script><text variable="__class__"/>'),
    "longer than 1,000": csl(f'<text value="{"x" * 1001}"/>'),
    "non-character": csl('<text value="\ufdd0"/>'),
    "at most 500 kB": csl(" " * 500_000),
    "has no bibliography": re.sub(rb"<bibliography.*</bibliography>", b"", csl("")),
    "points to the style “apa”": csl("").replace(
        b"<id>", b'<link rel="independent-parent" href="http://example.org/apa"/><id>'
    ),
    "XML, but not": b"<html/>",
    "This is not a CSL style": b"",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unfit_style_is_refused_with_the_cause(cause):
    with pytest.raises(StyleError, match=cause):
        validation.check(REFUSED[cause])


def test_a_style_cannot_read_a_file(tmp_path):
    secret = tmp_path / "secret.xml"
    secret.write_text("<text value='kept'/>")
    entity = f'<!DOCTYPE style [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'.encode() + csl("&e;")
    include = csl(f'<include xmlns="http://www.w3.org/2001/XInclude" href="{secret}"/>')
    locale = csl('<text term="and"/>').replace(b"class=", b'default-locale="../../secret" class=')
    for source, cause in ((entity, "entities"), (include, "not valid"), (locale, "not valid")):
        with pytest.raises(StyleError, match=cause):
            validation.check(source)


def test_a_style_that_passes_is_still_stopped(monkeypatch):
    with pytest.raises(StyleError, match="reads over"):
        listed(doubling(12), Record(title="x" * 500))
    with pytest.raises(StyleError, match="too much"):
        listed(doubling(6, last=f'<text value="{"x" * 1000}"/>'), *[MAP] * 400)
    monkeypatch.setattr(style, "MAX_SECONDS", -1)
    with pytest.raises(StyleError, match="too much"):
        listed(doubling(1), MAP)


def test_works_that_would_be_cited_alike_get_letters():
    works = [replace(ARTICLE, authors=(NG, Author(name), HALE)) for name in ("Ito, A.", "Ray, B.")]
    alone = replace(ARTICLE, authors=(NG,))
    for name in ("usgs", "agso", "apa"):
        found = listed(style.built_in_source(name), alone, *works)
        assert [re.search(r"2001\w?", each)[0] for each in found] == ["2001", "2001a", "2001b"]


def test_apa_gives_a_link_where_there_is_no_doi():
    linked = replace(MAP, links=(Link("https://example.org/nome"),))
    apa = style.built_in_source("apa")
    assert listed(apa, linked)[0].endswith("Press. https://example.org/nome")
    assert listed(apa, replace(linked, doi="10.1/a"))[0].endswith("Press. https://doi.org/10.1/a")


def test_only_english_gets_title_case():
    source = csl('<text variable="title" text-case="title"/>')
    german = Record(title="Geologie der südlichen Alpen", language="ger")
    english = Record(title="tin of the west", language="eng")
    assert listed(source, german, english) == [german.title, "Tin of the West"]
    assert listed(source, replace(german, language=""), language="de") == [german.title]


def test_minutes_and_seconds_are_not_taken_for_quotes():
    title = """O'Brien's "Big Hole", 7.5' x 15' sheet at 20°30'15"S"""
    assert listed(csl('<text variable="title" quotes="true"/>'), Record(title=title)) == [
        "“O’Brien’s ‘Big Hole’, 7.5&#x27; x 15&#x27; sheet at 20°30&#x27;15&quot;S”"
    ]


def test_editors_who_stand_in_for_authors_take_their_form():
    source = csl(
        """<names variable="author"><name name-as-sort-order="first" and="text"/>
        <label form="short" prefix=", "/><substitute><choose><if type="book">
        <names variable="editor"/></if></choose></substitute></names>"""
    )
    editors = (Author("van der Berg, Ann", "editor"), Author("Wu, Xi", "editor"))
    book = Record(title="Ores", type="Book", authors=editors)
    assert listed(source, book) == ["Berg, Ann van der and Xi Wu, eds."]
