import csv

from portal.curation.batches import service

EVERY = ["draft", "published", "withdrawn"]


def propose(office, who, search="", **form):
    answer = office.client(who).post(f"/staff/batches/new?{search}", data={"status": EVERY, **form})
    assert answer.status_code == 303, answer.text[answer.text.find("<main") :]
    return answer.location


def confirm(office, who, address):
    """The titles that were refused, and why."""
    assert office.client(who).post(address).status_code == 303
    rows = csv.reader(office.client(who).get(f"{address}/refused.csv").text.splitlines()[1:])
    return {title: reason for _, title, reason in rows}


def test_a_change_is_previewed_and_touches_only_what_was_counted(office):
    who = "data-administrator"
    draft, public = office.draft(title="Isa draft"), office.released(title="Isa public")
    other = office.draft(title="Elsewhere")
    address = propose(office, who, "q=isa", action="add-theme", theme="Geology")
    assert "The search found 2 entries" in office.client(who).get(address).text
    assert office.catalog.entry(draft.catno).record.themes == ()
    late = office.draft(title="Isa late")
    assert office.client("sales").post(address).status_code == 403
    assert confirm(office, who, address) == confirm(office, who, address) == {}
    after = [office.catalog.entry(each.catno) for each in (draft, public, other, late)]
    assert [each.record.themes for each in after] == [("Geology",), ("Geology",), (), ()]
    assert (after[0].revision, after[0].updated_by) == (2, who)


def test_a_change_obeys_the_rules_of_a_single_entry(office):
    def refused(field, value):
        address = propose(office, "data-administrator", action="set", field=field, value=value)
        return list(confirm(office, "data-administrator", address))

    office.draft(title="Draft"), office.released(title="Public")
    assert refused("price", "5") == ["Draft", "Public"]
    assert refused("dataset", "yes") == refused("type", "") == ["Public"]
    assert refused("confidential", "yes") == ["Public"]
    form = {"status": EVERY, "action": "set", "field": "year", "value": "soonish"}
    answer = office.client("sales").post("/staff/batches/new", data=form)
    assert (answer.status_code, 'value="soonish"' in answer.text) == (400, True)


def test_publishing_reports_what_was_refused_and_why(office):
    who = "data-administrator"
    office.checked("dataset", title="Signed"), office.draft("dataset", title="Unsigned")
    office.checked(title="Product"), office.checked("dataset", title="Secret", confidential=True)
    altered = office.draft("dataset", title="Altered")
    refused = confirm(office, who, propose(office, who, action="publish", signing="signed"))
    assert office.catalog.titles() == ["Signed"]
    assert refused["Unsigned"] == "Still to sign: quality control, metadata."
    assert "role sales" in refused["Product"]
    assert refused["Secret"] == "It is marked confidential."

    address = propose(office, who, action="publish", signing="sign")
    office.catalog.change(altered, abstract="Unseen")
    assert list(confirm(office, who, address)) == ["Product", "Secret", "Altered"]
    assert office.catalog.titles(sort="title") == ["Signed", "Unsigned"]
    confirm(office, who, propose(office, who, action="withdraw", reason="Superseded"))
    assert office.catalog.titles() == []


def test_a_long_batch_is_a_job_and_an_administrator_releases_an_import(
    office, graticule, tmp_path, run_jobs, monkeypatch
):
    monkeypatch.setattr(service, "AT_A_TIME", 2)
    (tmp_path / "maps.csv").write_text(
        "title,year\n" + "".join(f"Map {n},1990\n" for n in range(5))
    )
    graticule("import", tmp_path / "maps.csv")
    office.draft(title="Typed here")
    form = {"action": "publish", "signing": "imported"}
    sales = office.client("sales").post("/staff/batches/new", data={"status": EVERY, **form})
    assert sales.status_code == 403
    address = propose(office, "administrator", **form)
    confirm(office, "administrator", address)
    assert "6 to go" in office.client("administrator").get(address).text
    run_jobs()
    assert "5 changed, 0 needed no change, 1 refused" in office.client("sales").get(address).text
    assert len(office.catalog.titles()) == 5
    assert graticule("import", tmp_path / "maps.csv").exit_code == 0
