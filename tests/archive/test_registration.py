"""From a stranger to a contributor."""

import re

ASKED = {"full_name": "Ana Reed", "email": "ana@uni.example", "purpose": "Core assays."}
CHOSEN = {"name": "ana", "password": "slate and shale", "password_again": "slate and shale"}


def test_a_contributor_registers_confirms_and_is_approved(visitor, client_as, mailbox, catalog):
    curator, ana = client_as("data-administrator"), visitor()
    assert "Ana Reed" in ana.post("/register", data=ASKED | {"email": "ana"}).text
    assert ana.post("/register", data=ASKED).status_code == 303
    assert "Ana Reed" not in curator.get("/staff/archive").text
    [link] = re.findall(r"/register/\S+", mailbox.received()[0].get_content())
    assert ana.post(link, data=CHOSEN | {"name": "data-administrator"}).status_code == 400
    assert "is waiting for approval" in ana.post(link, data=CHOSEN, follow_redirects=True).text
    assert (ana.get(link).status_code, ana.get("/deposits/new").status_code) == (404, 403)

    [approve] = re.findall(r"/staff/archive/applicants/\d+", curator.get("/staff").text)
    curator.post(approve, data={"action": "approve"})
    assert [(each["To"], each["Subject"]) for each in mailbox.received()[1:]] == [
        ("data-administrator@survey.example", "Ana Reed asks to contribute"),
        ("ana@uni.example", "You can now contribute"),
    ]
    draft = catalog.draft("Unreleased survey")
    assert ana.get(f"/entries/{draft.catno}").status_code == 404
    assert "Unreleased survey" not in ana.get("/search?status=draft").text

    typed = {"title": "Assays", "abstract": "Typed at length.", "period_start": "soon"}
    refused = ana.post("/deposits/new", data=typed)
    assert (refused.status_code, "Typed at length." in refused.text) == (400, True)
    page = ana.post("/deposits/new", data={"title": "Assays"}).location
    early = ana.post(page, data={"action": "submit"})
    assert (early.status_code, "Name at least one creator." in early.text) == (400, True)


def test_registering_tells_nobody_who_has_an_account_and_is_throttled(visitor, user, mailbox):
    user("staff", email=ASKED["email"])
    assert [visitor().post("/register", data=ASKED).status_code for _ in range(4)] == [
        *(303, 303, 303),
        429,
    ]
    texts = [each.get_content() for each in mailbox.received()]
    assert ["already has an account" in text for text in texts] == [True] * 3
