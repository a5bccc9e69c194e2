import datetime as dt
import itertools
from dataclasses import replace
from decimal import Decimal

from portal.formats.record import SINGLE_FIELDS, Attachment, Author, Link, Related, StoredFile
from portal.formats.scales import scale_of

MARKUP = '"><x-evil onload=alert(1)>{{7*7}}%(s)s</textarea>'


def saved(catalog, response):
    assert response.status_code == 303, response.text
    return catalog.entry(int(response.location.rpartition("/")[2]))


def test_every_field_can_be_typed_and_markup_stays_text(catalog, client_as, client, entry_form):
    admin, other = client_as("administrator"), catalog.publish(f"Other {MARKUP}")
    samples = {
        str: (MARKUP, MARKUP),
        int: ("1998", 1998),
        bool: ("yes", True),
        Decimal: ("$1,250.50", Decimal("1250.50")),
        dt.date: ("30 June 1998", dt.date(1998, 6, 30)),
    }
    form = entry_form(admin)
    rows = {
        "authors.name": [f"{MARKUP}; Geological Survey", "Ross, S.I."],
        "authors.role": ["author", "editor"],
        "themes.name": MARKUP,
        "links.url": f"https://example.org/{MARKUP}",
        "links.label": MARKUP,
        "links.media_type": MARKUP,
        "related.catno": str(other.catno),
        "related.kind": "describes",
        **{f"stored_files.{name}": MARKUP for name in ("path", "file_type", "theme", "comments")},
        "keywords": f"{MARKUP}\r\n\r\ngold",
        "german_keywords": f"{MARKUP}\r\nErz",
        "places": MARKUP,
        "footprint": "SF54-01",
    }
    sampled = {
        name: [min(each.choices)] * 2 if each.choices else samples[each.kind]
        for name, each in SINGLE_FIELDS.items()
    }
    typed = {name: text for name, (text, _) in sampled.items()} | rows
    assert set(typed) <= set(form.values)
    entry = saved(catalog, form.send(typed))
    record = entry.record
    assert {n: getattr(record, n) for n in SINGLE_FIELDS} == {
        name: value for name, (_, value) in sampled.items()
    }
    assert record.authors == (
        Author(MARKUP),
        Author("Geological Survey", corporate=True),
        Author("Ross, S.I.", "editor"),
    )
    assert (record.themes, record.keywords) == ((MARKUP,), (MARKUP, "gold"))
    assert record.german_keywords == (MARKUP, "Erz")
    assert record.related == (Related(other.catno, "describes"),)
    assert record.stored_files == (StoredFile(*[MARKUP] * 4),)
    assert record.footprint.parts[0].sheet == "au-250k:SF54-01"

    stale, corrector = entry_form(admin, entry), client_as("staff")
    texts = {name: f"{MARKUP}!" for name, (text, _) in sampled.items() if text == MARKUP}
    entry = saved(catalog, stale.send(texts, note=MARKUP, confidential="no"))
    catalog.change(entry, status="published")
    twin = catalog.add("x", status="draft")
    twin = catalog.change(twin, **{name: getattr(record, name) for name in (*texts, "authors")})
    twin = catalog.change(twin, doi="")
    entry_form(corrector, entry).send({"authors.name": f"?{MARKUP}"}, note=MARKUP)
    own = f"/staff/entries/{entry.catno}"
    paths = ("", "/edit", "/history", "/compare?from=1", "/revert/1", f"/merge?other={twin.catno}")
    pages = [admin.get(own + path) for path in (*paths, "/merge")]
    pages += [admin.get(path) for path in ("/staff", "/staff/entries", "/staff/corrections/1")]
    pages += [entry_form(admin, copy=entry.catno).response, client.get(f"/entries/{entry.catno}")]
    assert [page.status_code for page in pages] == [200] * len(pages)
    admin.post("/staff/corrections/1/refuse", data={"reason": MARKUP})
    pages += [corrector.get("/staff"), stale.send(title=f"?{MARKUP}"), stale.send(year=MARKUP)]
    checked = admin.post("/staff/entries/check", data={"title": MARKUP, "year": MARKUP}).json
    for text in [page.text for page in pages] + list(checked.values()):
        assert "&lt;x-evil" in text or "&lt;</" in text
        assert "<x-evil" not in text


def test_an_error_keeps_all_that_was_typed(catalog, client_as, entry_form):
    typed = {
        "title": "Mount Isa",
        "year": "19998",
        "period_start": "3/6/1998",
        "abstract": "One\r\n\r\nTwo",
        "links.url": "javascript:alert(1)",
        "related.catno": "the map",
        "footprint": "Mount Izzza",
        "dataset": "yes",
    }
    back = entry_form(client_as("staff")).again(typed)
    assert back.response.status_code == 400
    assert "5 things need correcting" in back.response.text
    assert {name: back.values.getlist(name)[-1] for name in typed} == typed
    assert catalog.titles(staff=True) == []


def test_what_only_the_catalogue_can_check_is_told_in_the_form(catalog, client_as, entry_form):
    catalog.draft("First", bookscan_id="B1")
    form = entry_form(client_as("staff"))
    for typed, message in [
        ({"title": " "}, "needs a title"),
        ({"related.catno": "9999999999"}, "there is no entry 9999999999"),
        ({"bookscan_id": "B1"}, "entry 1 already has"),
        ({"price": "5"}, "only the sales centre"),
    ]:
        back = form.again({"title": "Second", "abstract": "Kept", **typed})
        assert (message in back.response.text, back.values["abstract"]) == (True, "Kept")


def test_saving_an_untouched_form_changes_nothing(catalog, client_as, entry_form):
    entry = catalog.publish(
        " Two\nlines  and\tgaps e\u0301",
        type="Unlisted  type",
        abstract="\nOne\r\nTwo\rThree \n\n\n\nFour\n",
        price=Decimal("1.5"),
        year=0,
        available=False,
        doi="doi:10.1000/x",
        authors=["Smith; Jones", "Li, J.", "Li, J.", Author("Survey of\nIndia")],
        keywords=["a\nb", " c"],
        links=[Link("file:///x y", " L "), Link("file:///x y", " L ")],
        related=[Related(999)],
        attachments=[Attachment("0" * 64, "a.txt", 1)],
        wkt="POLYGON ((179.123456789012 51, 181 51, 181 52, 179.123456789012 51))",
        sheet="SF54-01",
    )
    form = entry_form(client_as("administrator"), entry)
    assert saved(catalog, form.send()) == entry
    assert saved(catalog, form.send(pages="3")).record == replace(entry.record, pages="3")


def test_real_entries_pass_through_the_form_unchanged(shared, database, client_as, entry_form):
    from portal.catalog.saving import save
    from portal.exchange.importing.options import read_options
    from portal.formats.files import read_files
    from portal.formats.reading import ParsedRecord

    admin, entries = client_as("administrator"), []
    folders = [shared / "records" / name for name in ("catalogue", "metadata", "bibliography")]
    with database.transaction() as db:
        options = read_options(db)
        for path in sorted(path for folder in folders for path in folder.iterdir())[::2]:
            for _, found in itertools.islice(read_files([path], options), 1):
                if isinstance(found, ParsedRecord):
                    entries.append(save(db, found.record, by="test", status="published"))
    assert len(entries) > 5
    for entry in entries:
        assert entry_form(admin, entry).send().status_code == 303
        assert entry_form(admin, entry).values["based_on"] == "1"


def test_two_peoples_changes_are_combined_and_a_clash_is_shown(catalog, client_as, entry_form):
    entry = catalog.draft("Old", by="kim", themes=["Geology"], authors=["A", "B"])
    first = entry_form(client_as("data-administrator"), entry)
    second = entry_form(client_as("staff", name="kim"), entry)
    first.send({"themes.name": ["Geology", "Gold"]}, title="Theirs", pages="1", year="1990")
    both = saved(catalog, second.send({"themes.name": ["Tin"]}, abstract="Mine")).record
    assert (both.title, both.abstract, both.themes) == ("Theirs", "Mine", ("Gold", "Tin"))

    clash = second.again(title="Own", pages="2", edition="3rd")
    assert clash.response.status_code == 409
    assert "<mark>Theirs</mark>" in clash.response.text
    assert catalog.entry(entry.catno).record == both
    settled = saved(catalog, clash.send({"keep.title": "second", "keep.pages": "first"})).record
    assert settled == replace(both, title="Own", edition="3rd")


def test_nothing_is_lost_when_the_entry_freezes_or_goes_meanwhile(catalog, client_as, entry_form):
    entry = catalog.draft("Old", by="kim")
    form = entry_form(client_as("staff", name="kim"), entry)
    for status, code in (("published", 403), ("deleted", 409)):
        catalog.change(entry, status=status)
        back = form.again(abstract="An hour's work")
        assert (back.response.status_code, back.values["abstract"]) == (code, "An hour's work")


def test_rows_are_added_moved_and_removed_without_a_script(catalog, client_as, entry_form):
    entry = catalog.draft("Map", by="staff", authors=["A", Author("B", "editor"), "C"])
    form = entry_form(client_as("staff"), entry)
    for order in ("up authors 1", "remove authors 1", "add authors 0"):
        form = form.again(rearrange=order)
    assert form.values.getlist("authors.name") == ["B", "C", ""]
    assert catalog.entry(entry.catno) == entry
    assert saved(catalog, form.send()).record.authors == (Author("B", "editor"), Author("C"))


def test_a_copy_leaves_out_what_is_the_originals_own(catalog, client_as, entry_form):
    entry = catalog.publish("Map", sheet="SF54-01", authors=["A"], isbn="1", price=Decimal(5))
    copy = saved(catalog, entry_form(client_as("staff"), copy=entry.catno).send(title="Map 2"))
    assert copy.record == replace(entry.record, title="Map 2", isbn="", price=None)
    assert (copy.status, copy.entered_by) == ("draft", "staff")


def test_type_ahead_offers_what_is_in_use_or_in_a_table(catalog, client_as):
    catalog.change(catalog.draft("Old", authors=["Mueller, Typo"]), authors=())
    entry = catalog.draft("Mount Isa geology", authors=["Müller, R.D."], project="Isa Inlier")
    staff = client_as("staff")

    def offers(field, q, **more):
        asked = {"field": field, "q": q, **more}
        return [o["value"] for o in staff.get("/staff/entries/suggest", query_string=asked).json]

    assert offers("authors", "mu") == ["Müller, R.D."]
    assert [scale_of(each) for each in offers("scale", "1:25 0")] == [25_000, 250_000, 2_500_000]
    assert len(offers("scale", "")) == 12
    assert offers("project", "inl") == ["Isa Inlier"]
    assert "Geophysics" in offers("themes", "geo")
    assert "Bulletin" in set(offers("subtype", "", type="Report")) - set(
        offers("subtype", "", type="Map")
    )
    assert offers("related", "isa geo") == offers("related", entry.catno) == [str(entry.catno)]
    for field in ("authors", "source", "supplier", "owner_agency", "related"):
        assert offers(field, "(*%\\") == []


def test_an_entry_whose_footprint_no_form_can_carry_is_still_edited(
    catalog, client_as, entry_form, monkeypatch
):
    monkeypatch.setattr("portal.web.footprint_editor.field.MAX_CHARACTERS", 20)
    entry = catalog.draft("Survey", by="staff", sheet="SF54-01")
    form = entry_form(client_as("staff"), entry).again(year="soon")
    assert "footprint" not in form.values
    changed = saved(catalog, form.send(year="1999"))
    assert changed.record == replace(entry.record, year=1999)
    assert not saved(catalog, entry_form(form.client, entry).send(footprint="")).record.footprint
