import datetime as dt
from dataclasses import replace

from portal.core.clock import today
from portal.curation.editing.service import edit, restore

HEADER = "id,title,type,product,financial_code,released\n"


def import_rows(graticule, tmp_path, rows, *flags):
    (tmp_path / "maps.csv").write_text(HEADER + rows)
    return graticule("import", tmp_path / "maps.csv", *flags)


def test_a_stale_draft_is_culled_after_notice_and_can_be_restored(
    office, graticule, tmp_path, mailbox, run_jobs, days_pass
):
    stale, kept, touched = (office.draft(title=title) for title in ("Stale", "Kept", "Touched"))
    office.do("kim", office.draft(title="Waiting"), "submit")
    office.draft(title="Secret", confidential=True)
    office.draft(title="Nobody to tell", by="gone")
    import_rows(graticule, tmp_path, "a,Imported,Map,yes,S35,\n")
    office.sql("UPDATE change SET \"by\" = 'kim' WHERE action = 'imported'")
    office.age(366)
    office.draft(title="Young")
    everything = set(office.catalog.titles(staff=True))

    run_jobs(periodic=True)
    run_jobs(periodic=True)
    [notice] = [each.get_content() for each in mailbox.received()]
    assert {title for title in everything if f"\n{title}\n" in notice} == {
        "Stale",
        "Kept",
        "Touched",
    }
    assert "To be deleted on" in office.client("kim").get("/staff").text
    office.do("kim", kept, "keep")
    office.catalog.change(touched, abstract="New")
    days_pass(29)
    run_jobs(periodic=True)
    assert set(office.catalog.titles(staff=True)) == everything
    days_pass(1)
    run_jobs(periodic=True)
    assert everything - set(office.catalog.titles(staff=True)) == {"Stale"}

    with office.database.transaction() as db:
        assert restore(db, office.kim, stale.catno).record == stale.record
    run_jobs(periodic=True)
    assert set(office.catalog.titles(staff=True)) == everything


def test_the_year_end_purge_leaves_no_code_and_products_stay_editable(
    office, user, graticule, tmp_path, run_jobs, days_pass
):
    def tables_with(code):
        return [
            table
            for table in ("entry", "revision", "origin")
            if office.sql(f"SELECT 1 FROM {table} t WHERE t::text LIKE :code", code=f"%{code}%")
        ]

    product, draft = office.released(), office.draft(financial_code="D77")
    import_rows(graticule, tmp_path, "a,Imported,Map,yes,S35,\n", "--publish")
    office.sql("UPDATE entry SET first_published = first_published - 800")
    run_jobs(periodic=True)
    assert "purge is off" in office.client("administrator").get("/staff/workflow").text
    turned_on = {"stale_days": 0, "notice_days": 30, "year_end_month": 6}
    page = office.client("administrator").post(
        "/staff/workflow", data=turned_on, follow_redirects=True
    )
    assert "The next purge is after 30 June" in page.text
    run_jobs(periodic=True)
    assert tables_with("S35") == ["entry", "revision", "origin"]
    days_pass(366)
    run_jobs(periodic=True)
    assert tables_with("S35") == []
    assert office.catalog.entry(draft.catno).record.financial_code == "D77"

    with office.database.transaction() as db:
        record = replace(office.catalog.entry(product.catno).record, supplier="AGSO")
        assert edit(db, user("sales"), product.catno, record, None).fields == ["supplier"]
    office.do("sales", product, "withdraw", reason="Out of print")
    office.do("sales", product, "release")

    office.catalog.change(office.catalog.entry(product.catno), financial_code="N12")
    run_jobs(periodic=True)
    assert tables_with("N12") == ["entry"]
    assert "One released entry" in office.client("administrator").get("/staff/workflow/purge").text
    office.client("administrator").post("/staff/workflow/purge")
    run_jobs()
    assert tables_with("N12") == []


def test_a_repeated_import_leaves_alone_what_was_signed(office, graticule, tmp_path):
    rows = "a,{0} one,Map,yes,S35,2001-01-01\nb,{0} two,Map,yes,S35,\nc,{0} three,Map,yes,S35,\n"
    import_rows(graticule, tmp_path, rows.format("Old"))
    released, signed = office.catalog.entry(1), office.catalog.entry(2)
    for step in ("qc", "division", "metadata"):
        office.do(step, released, f"sign/{step}")
    office.do("sales", released, "release")
    office.do("metadata", signed, "sign/metadata")
    result = import_rows(
        graticule, tmp_path, rows.format("New"), "--publish", "--if-unsure=replace"
    )
    assert "sign-off" in result.stderr
    assert office.catalog.titles(sort="catno") == ["Old one", "New three"]
    import_rows(graticule, tmp_path, rows.format("Old"), "--publish", "--if-unsure=replace")
    assert office.catalog.entry(2).status == "draft"


def test_an_import_does_not_publish_before_a_release_date(office, graticule, tmp_path):
    tomorrow = today() + dt.timedelta(1)
    import_rows(graticule, tmp_path, f"a,Early,Map,yes,S35,{tomorrow}\n", "--publish")
    assert (office.catalog.titles(), office.catalog.titles(staff=True)) == ([], ["Early"])
