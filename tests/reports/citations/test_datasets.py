"""Citing a dataset, and counting a work whose authors are not all named."""

from lxml import html

from portal.catalog.people.credits import Credit
from portal.formats.record import Author, Record
from portal.reports.evaluation.publications import Publication


def test_every_style_names_the_version_and_its_address(archive, client):
    second = archive.correct(archive.publish(), {"new.csv": b"a,b\n1,2\n"})
    address, entry = f"/archive/{second['name']}", "/entries/1"
    page = html.fromstring(client.get(f"{entry}/cite").text)
    cited = [each.text_content() for each in page.iter("dd")][:4]
    cited += [client.get(f"{entry}/cite.{suffix}").text for suffix in ("bib", "ris")]
    cited += [client.get("/embed/list.html?style=agso").text]
    # BibTeX and RIS also list the files, whose addresses begin with the version's.
    cited = [each.replace(f"{address}/files/", "") for each in cited]
    assert [(each.count("Version 2"), each.count(address)) for each in cited] == [(1, 1)] * 7
    (item,) = client.get(f"{entry}/cite.json").json
    assert (item["version"], item["URL"].endswith(address)) == ("2", True)


def test_x_and_others_is_not_sole_authorship():
    writers = [Credit(Author("Ng, Ann"), 1, True, frozenset({7}))]
    works = [
        Publication(1, Record(more_authors=more), None, None, writers, []) for more in (False, True)
    ]
    assert [work.share_of({7}) for work in works] == [1, 1 / 3]
