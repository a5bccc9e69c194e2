"""An embedded list stays with its unit."""

from lxml import html

from portal.catalog.people.units import Units
from portal.curation.people.units import save_unit
from tests.support.institute import found_institute


def test_a_list_follows_its_unit_through_new_names_and_codes(database, client):
    def listed(address):
        return sorted(html.fromstring(client.get(address).text).xpath("//li/@data-catno"))

    def change(number, name, code):
        with database.transaction() as db:
            old = (tree := Units(db))[number]
            save_unit(db, tree, old, name, code, old.kind, tree.get(old.parent))

    units, embed = found_institute(database).units, "/embed/list.html?unit="
    mapping, water = listed(f"{embed}Mapping"), listed(f"{embed}Water")
    built = html.fromstring(client.get("/bibliography/embed?unit=Mapping").text)
    (frame,) = built.xpath("//iframe/@src")
    page = client.get(f"/units/{units['Mapping']}").text
    assert [] != mapping != water

    change(units["Mapping"], "Cartography", "")
    assert listed(f"{embed}Mapping") == listed(f"{embed}{units['Mapping']}") == mapping

    change(units["Water"], "Mapping", str(units["Mapping"]))
    assert listed(f"{embed}{units['Mapping']}") == water
    assert listed(frame) == mapping
    assert client.get(f"/units/{units['Mapping']}").text.count("Faults") == page.count("Faults") > 0
