"""What signing in changes on public pages, and what it does not."""

from basemaps import geography_tiles
from portal.catalog.permissions import RULES, may

PUBLIC_PAGES = ["/", "/search", "/sheets/au-250k/SF54-01", "/entries/1", "/nothing"]


def test_public_pages_set_no_cookie_and_pages_seen_signed_in_are_never_kept(
    catalog, client, client_as
):
    catalog.publish("Mount Isa")
    staff = client_as("staff")
    for path in PUBLIC_PAGES:
        public = client.get(path)
        assert ("Set-Cookie" in public.headers, "Cookie" in public.vary) == (False, True), path
        assert staff.get(path).headers["Cache-Control"] == "private, no-store", path
    assert staff.get(f"/map/geography/{geography_tiles.version()}/0/0/0.json").cache_control.public


def test_staff_see_drafts_where_they_ask_and_outsiders_nowhere(catalog, client, client_as):
    catalog.draft("Unreleased survey")
    asked = ["/entries/1", "/search?status=draft"]
    others = ["/search", "/search?status=", "/api/collections/catalog/items?status=draft"]
    for viewer, shown in [(client_as("qc"), asked), (client_as(), []), (client, [])]:
        assert [p for p in asked + others if "Unreleased survey" in viewer.get(p).text] == shown


def test_staff_change_their_own_entries_until_frozen(catalog, user, db):
    kim, lee, custodian = user("staff", name="kim"), user("qc"), user("data-administrator")
    draft, released = catalog.draft("Draft", by="kim"), catalog.publish("Released", by="kim")
    for entry, editors in [(draft, [kim, custodian]), (released, [custodian]), (None, [custodian])]:
        people = [kim, lee, custodian, user(), None]
        assert [each for each in people if may(db, each, "edit-entry", entry)] == editors
    assert may(db, lee, "correct-entry", released)
    assert not may(db, custodian, "set-price", draft)


def test_the_manual_shows_the_permission_table(pytestconfig):
    def named(roles):
        if roles is None:
            return "signed in"
        if "staff" in roles:
            return "contributor, all staff" if "contributor" in roles else "all staff"
        return ", ".join(roles)

    rows = [
        f"| {rule.words[0].upper()}{rule.words[1:]} | {named(rule.roles)} | "
        + "; ".join(f"{named(each.roles)}: {each.words}" for each in rule.conditions)
        + " |"
        for rule in RULES.values()
    ]
    manual = (pytestconfig.rootpath / "docs/accounts.md").read_text()
    table = manual.partition("| To | Always | On some entries |\n|---|---|---|\n")[2]
    assert table.partition("\n\n")[0].splitlines() == rows, "\n".join(rows)
