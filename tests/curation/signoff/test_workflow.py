import datetime as dt
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Barrier

from portal.catalog.freezing import frozen
from portal.core.clock import today
from portal.core.errors import GraticuleError
from portal.curation.signoff import release, review

SOON = today() + dt.timedelta(10)
ROLES = ("kim", "qc", "division", "metadata", "data-administrator", "sales", "administrator")


def is_frozen(office, entry):
    with office.database.transaction() as db:
        return frozen(db, office.catalog.entry(entry.catno))


def events(office):
    return office.sql('SELECT action, step, "by" FROM review_event ORDER BY id')


def test_a_product_is_returned_signed_released_withdrawn_and_released_again(office, mailbox):
    entry = office.draft()
    office.do("kim", entry, "submit")
    office.do("qc", entry, "sign/qc")
    assert not is_frozen(office, entry)
    office.do("metadata", entry, "sign/metadata")
    assert is_frozen(office, entry)
    assert "Still to sign: division" in office.post("sales", entry, "release").text

    assert office.post("division", entry, "return", reason=" ").status_code == 400
    office.do("division", entry, "return", reason="Name the <b>edition</b>.")
    assert not is_frozen(office, entry)
    assert "Name the &lt;b&gt;edition" in office.client("kim").get("/staff").text
    assert office.post("division", entry, "sign/division").status_code == 409
    office.do("kim", entry, "submit")
    office.do("division", entry, "sign/division")
    office.do("sales", entry, "sign/metadata")
    assert office.catalog.titles() == []

    office.do("sales", entry, "release", price="$45", tax="1.35", available="yes")
    record = office.catalog.search().entries[0].record
    assert (record.price, record.available, record.released) == (Decimal(45), True, today())
    office.do("sales", entry, "withdraw", reason="Misprinted")
    assert office.catalog.titles() == []
    office.do("sales", entry, "release")
    assert office.catalog.titles() == ["Cloncurry geology"]

    assert events(office) == [
        ("submitted", "", "kim"),
        ("signed", "qc", "qc"),
        ("signed", "metadata", "metadata"),
        ("revoked", "metadata", "division"),
        ("returned", "", "division"),
        ("submitted", "", "kim"),
        ("signed", "division", "division"),
        ("signed", "metadata", "sales"),
        *[("signed", "sales", "sales"), ("published", "", "sales")],
        *[("revoked", "sales", "sales"), ("withdrawn", "", "sales")],
        *[("signed", "sales", "sales"), ("published", "", "sales")],
    ]
    mail = {(each["To"].split("@")[0], each["Subject"]): each for each in mailbox.received()}
    assert (
        "Name the <b>edition</b>." in mail["kim", "division returned entry 1 to you"].get_content()
    )
    assert ("division", "Entry 1 is waiting for your sign-off") in mail
    assert ("qc", "Entry 1 is waiting for your sign-off") not in mail
    assert ("kim", "Entry 1 is now public") in mail


def test_who_may_give_each_sign_off_and_release_each_kind(office):
    def allowed(entry, act):
        return [w for w in ROLES if office.post(w, entry, act, revision=99).status_code != 403]

    product, data = office.draft(), ["data-administrator", "sales", "administrator"]
    for act in ("sign", "revoke"):
        assert allowed(product, f"{act}/qc") == ["qc", "data-administrator", "administrator"]
        assert allowed(product, f"{act}/metadata") == ["metadata", *data]
    for act in ("release", "withdraw", "revoke/sales"):
        assert allowed(product, act) == ["sales", "administrator"]
    assert allowed(office.draft("dataset"), "release") == data
    assert allowed(office.draft("resource"), "release") == data
    assert allowed(office.draft("paper"), "release") == ["kim", *data]
    assert allowed(office.draft("paper", dataset=True), "release") == data


def test_an_officer_signs_the_revision_that_they_saw_and_no_later_one(office):
    entry = office.draft()
    changed = office.catalog.change(entry, by="kim", abstract="Unread")
    refused = office.post("qc", entry, "sign/qc", revision=entry.revision)
    assert (refused.status_code, "kim changed this entry" in refused.text) == (409, True)
    assert office.post("qc", entry, "sign/qc", revision="").status_code == 409
    office.do("qc", entry, "sign/qc")
    numbered = office.catalog.change(changed, isbn="0 642 39830 5", price=Decimal(5))
    assert office.standing(entry).has("qc")
    office.catalog.change(numbered, title="Something else")
    assert not office.standing(entry).has("qc")
    assert "Something else" in office.client("qc").get("/staff").text


def test_of_two_officers_who_act_at_once_only_one_succeeds(office, user):
    one, other = user("administrator", name="one"), user("administrator", name="other")

    def race(entry, *acts):
        start = Barrier(2)

        def run(person, act):
            try:
                with office.database.transaction() as db:
                    start.wait()
                    act[0](db, person, entry.catno, entry.revision, *act[1:])
            except GraticuleError:
                return False
            return True

        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(run, (one, other), acts))

    for _ in range(2):
        assert sum(race(office.draft(), (review.sign, "qc"), (review.sign, "qc"))) == 1
        for rival in ((review.send_back, "No"), (review.revoke, "qc"), (release.release,)):
            entry = office.checked()
            released, won = race(entry, (release.release,), rival)
            assert released != won
            now = office.standing(entry)
            assert (now.stage == "published") == (not now.missing)


def test_revoking_a_needed_sign_off_takes_an_entry_from_the_public(office):
    entry = office.released("dataset")
    office.do("division", entry, "sign/division")
    office.do("division", entry, "revoke/division")
    assert office.catalog.titles() == ["Cloncurry geology"]
    office.do("qc", entry, "revoke/qc")
    assert office.catalog.titles() == []
    assert "Cloncurry" in office.client("qc").get("/staff/queues/qc").text


def test_an_author_releases_a_paper_after_a_week_unless_it_was_taken_down(office):
    paper = office.draft("paper")
    office.age(6)
    assert "a week after you entered it" in office.post("kim", paper, "release").text
    office.age(1)
    office.do("kim", paper, "release")
    office.do("kim", paper, "withdraw", reason="Delayed")
    assert not is_frozen(office, paper)
    office.do("kim", paper, "release")
    office.do("data-administrator", paper, "withdraw", reason="Retracted")
    assert office.post("kim", paper, "submit").status_code == 403
    assert office.post("kim", paper, "release").status_code == 400
    office.do("data-administrator", paper, "release")


def test_the_administrator_chooses_the_sign_offs(office):
    admin, entry = office.client("administrator"), office.draft()
    form = {"product": ["division"], "stale_days": "365", "year_end_month": "6"}
    refused = admin.post("/staff/workflow", data={**form, "notice_days": "soon"})
    assert (refused.status_code, 'value="soon"' in refused.text) == (400, True)
    assert admin.post("/staff/workflow", data={**form, "notice_days": "30"}).status_code == 303
    assert office.standing(entry).required == ("division", "sales")


def test_what_is_incomplete_or_secret_is_not_released(office):
    assert "financial code" in office.post("kim", office.draft(financial_code=""), "submit").text
    assert "Doodle" in office.post("metadata", office.draft(type="Doodle"), "sign/metadata").text
    for secret in ({"confidential": True}, {"classified_until": SOON}):
        assert office.post("administrator", office.checked(**secret), "release").status_code == 400
    assert office.catalog.titles() == []


def test_a_release_date_is_honoured(office, run_jobs, days_pass):
    entry = office.checked(title="On time", classified_until=SOON)
    altered, called_off = office.checked(title="Altered"), office.checked("dataset")
    for each in (entry, altered, called_off):
        office.do("sales", each, "release", released=SOON.isoformat())
    office.catalog.change(office.catalog.entry(altered.catno), abstract="Unsigned")
    office.do("sales", called_off, "withdraw", reason="Not yet")
    assert "On time" in office.client("sales").get("/staff/queues/scheduled").text
    days_pass(9)
    run_jobs(periodic=True)
    assert office.catalog.titles() == []
    days_pass(1)
    run_jobs(periodic=True)
    assert office.catalog.titles() == ["On time"]
    assert office.standing(altered).stage == "submitted"


def test_clearing_a_scheduled_date_releases_at_once(office):
    entry = office.checked()
    office.do("sales", entry, "release", released=SOON.isoformat())
    refused = office.post("sales", entry, "release", released="", price="dear")
    assert (refused.status_code, 'value="dear"' in refused.text) == (400, True)
    office.do("sales", entry, "release", released="")
    assert office.catalog.search().entries[0].record.released == today()


def test_each_entry_waits_in_the_right_queues(office):
    office.draft(title="Unsent")
    office.do("kim", office.draft(title="Fresh"), "submit")
    office.checked(title="Priceless")
    office.checked("dataset", title="Gridded")

    def listed(who, path):
        page = office.client(who).get(path).text
        return [title for title in ("Unsent", "Fresh", "Priceless", "Gridded") if title in page]

    assert listed("division", "/staff") == listed("qc", "/staff/queues") == ["Fresh"]
    assert listed("sales", "/staff/queues/sales") == ["Priceless"]
    assert listed("data-administrator", "/staff/queues/release") == ["Gridded"]
    assert listed("kim", "/staff/mine/drafts") == ["Unsent"]
    assert listed("staff", "/staff") == []
