"""The second factor, and each way that might lead round it."""

import base64
import logging
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import text

from portal.core.accounts import second_factor, tokens, users
from portal.core.accounts.authentication import invitation_path
from portal.core.errors import BadInputError
from tests.support.accounts import PASSWORD
from tests.support.authenticator import totp


@pytest.fixture
def half_in(visitor):
    def give_password(name="kim", **more):
        client = visitor()
        client.answer = client.post("/login", data={"name": name, "password": PASSWORD, **more})
        assert not is_in(client)
        return client

    return give_password


def is_in(client):
    return client.get("/account").status_code == 200


def give(client, code, **more):
    return client.post("/login/code", data={"one_time_password": code, **more})


def test_the_tests_own_app_gives_the_codes_of_rfc_6238():
    key = base64.b32encode(b"12345678901234567890")
    assert [totp(key, 59), totp(key, 1111111109)] == ["287082", "081804"]


def test_enrolling_and_signing_in(client_as, authenticator, half_in, caplog, db):
    caplog.set_level(logging.DEBUG, "portal")
    kim, elsewhere = client_as("staff", name="kim"), client_as(name="kim")
    page = kim.get("/account/second-factor", follow_redirects=True)
    assert page.headers["Cache-Control"] == "private, no-store"
    authenticator.read(page.text)
    assert authenticator.key[:4] + " " + authenticator.key[4:8] not in (
        elsewhere.get("/account/second-factor/new").text
    )
    for code, password in [(authenticator.code(), "wrong"), (authenticator.code(5), PASSWORD)]:
        form = {"new_one_time_password": code, "current_password": password}
        assert kim.post("/account/second-factor/new", data=form).status_code == 400
    recovery = authenticator.enrol(kim)
    assert (len(set(recovery)), is_in(kim), is_in(elsewhere)) == (10, True, False)

    client = half_in(next="/staff/entries")
    assert client.answer.location == "/login/code?next=/staff/entries"
    for wrong in (authenticator.code(), authenticator.code(2), "", "é\x00"):
        assert give(client, wrong).status_code == 400
    code, half = authenticator.next(), client.get_cookie("graticule_user").value
    assert give(client, f" {code[:3]} {code[3:]}", next="/staff").location == "/staff"
    assert is_in(client)
    assert users.user_of_token(db, half, *tokens.SIGN_INS) is None
    assert give(half_in(), code).status_code == 400
    assert give(half_in(), recovery[0].upper()).status_code == 303
    assert give(half_in(), recovery[0]).status_code == 400

    admin = client_as("administrator")
    seen = caplog.text + admin.get("/staff/users/kim").text + admin.get("/staff/users").text
    seen += "".join(kim.get(f"/account{p}").text for p in ("", "/second-factor"))
    seen += kim.get("/account/second-factor/new").text
    assert "9 recovery codes left" in seen
    assert [s for s in (authenticator.key, *recovery) if s in seen.replace(" ", "")] == []
    stored = str(db.scalar(text("SELECT recovery_codes FROM account WHERE name = 'kim'")))
    assert recovery[1].replace("-", "") not in stored


def test_guesses_are_limited_and_a_code_sent_twice_at_once_works_once(
    client_as, authenticator, half_in, database, db
):
    recovery = authenticator.enrol(client_as("staff", name="kim"))

    def works(code):
        try:
            with database.transaction() as own:
                second_factor.check_code(own, "kim", code)
        except BadInputError:
            return False
        return True

    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(works, [authenticator.next()] * 2)) == [False, True]
    client = half_in()
    assert [give(client, "000000").status_code for _ in range(5)] == [400] * 4 + [429]
    assert give(half_in(), authenticator.next()).status_code == 429
    for _quarter in range(3):
        db.execute(text("DELETE FROM throttle WHERE until < now() + interval '1 hour'"))
        db.commit()
        assert {give(client, "000000").status_code for _ in range(5)} == {400}
    db.execute(text("DELETE FROM throttle WHERE until < now() + interval '1 hour'"))
    db.commit()
    assert give(client, authenticator.next()).status_code == 429
    assert give(client, recovery[0]).status_code == 303


def test_a_new_password_does_not_replace_the_code(client_as, authenticator, visitor, half_in, db):
    kim = client_as("staff", name="kim")
    authenticator.enrol(kim)
    earlier, link, client = half_in(), invitation_path(db, kim.user), visitor()
    db.commit()
    chosen = client.post(
        link, data={"password": "shale and tuff", "password_again": "shale and tuff"}
    )
    assert (chosen.location, is_in(client)) == ("/login/code", False)
    # Nor can the half-finished sign-in enrol another app.
    assert "QR code" not in client.post("/login/code", data={"new_one_time_password": "1"}).text
    assert client.get("/account/second-factor/new").status_code == 302
    assert "took too long" in give(earlier, authenticator.next()).text
    give(client, authenticator.code())
    assert is_in(client)


def test_a_survey_requires_it_of_staff(client_as, authenticator, half_in, configure, client, db):
    kim, outsider = client_as("staff", name="kim"), client_as("contributor")
    bearer = {"Authorization": f"Bearer {tokens.new_api_token(db, 'kim', 'Script')}"}
    db.commit()
    assert client.get("/api/deposits", headers=bearer).status_code == 200
    assert client.get("/api/deposits", auth=("kim", PASSWORD)).status_code == 401
    configure(second_factor="staff")
    assert (is_in(kim), is_in(outsider)) == (False, True)
    assert client.get("/api/deposits", headers=bearer).status_code == 401

    kim, intruder = half_in(), half_in()
    half = {"Authorization": f"Bearer {kim.get_cookie('graticule_user').value}"}
    assert client.get("/api/deposits", headers=half).status_code == 401
    assert kim.post("/account/tokens", data={"label": "Script"}).status_code == 401
    assert len(authenticator.enrol(kim, "/login/code")) == 10
    assert is_in(kim)
    assert "took too long" in intruder.get("/login/code").text
    assert client.get("/api/deposits", headers=bearer).status_code == 200
    off = {"one_time_password": authenticator.next(), "remove": "yes"}
    assert kim.post("/account/second-factor", data=off).status_code == 403


def test_changing_and_resetting_it(client_as, authenticator, half_in, graticule, db):
    def has_it():
        return users.get_user(db, "kim").has_second_factor

    kim, page = client_as("administrator", name="kim"), "/account/second-factor"
    first = authenticator.enrol(kim)
    kim.post("/staff/users/kim/second-factor/reset")
    assert kim.post(page, data={"remove": "yes"}).status_code == 400
    assert "Save your recovery codes" in kim.post(page, data={"one_time_password": first[0]}).text
    assert give(half_in(), first[1]).status_code == 400

    old_code = authenticator.next()
    authenticator.read(kim.get(f"{page}/new").text)
    alone = {"new_one_time_password": authenticator.code(), "current_password": PASSWORD}
    assert kim.post(f"{page}/new", data=alone).status_code == 400
    authenticator.enrol(kim, one_time_password=old_code)
    kim.post(page, data={"one_time_password": authenticator.next(), "remove": "yes"})
    assert (has_it(), is_in(kim)) == (False, True)

    authenticator.enrol(kim)
    client_as("administrator").post("/staff/users/kim/second-factor/reset")
    assert (has_it(), is_in(kim)) == (False, False)
    authenticator.enrol(client_as(name="kim"))
    assert (graticule("user", "reset-second-factor", "Kim").exit_code, has_it()) == (0, False)
    assert "kim has no second factor" in graticule("user", "reset-second-factor", "kim").stderr


def test_a_form_whose_session_ended_outlasts_the_code(user, authenticator, half_in, configure):
    user("staff", name="kim")
    configure(second_factor="staff")
    kept = {"next": "/staff/entries/new", "kept": "yes", "kept.title": "Long typed"}
    client = half_in(**kept)
    pages = [client.answer, client.post("/login/code", data=kept)]
    authenticator.read(pages[-1].text)
    enrolled = kept | {"new_one_time_password": authenticator.code()}
    pages += [client.post("/login/code", data=enrolled), (again := half_in(**kept)).answer]
    assert all('name="kept.title" value="Long typed"' in page.text for page in pages)
    for page in (
        client.post("/login/resume", data=kept),
        give(again, authenticator.next(), **kept),
    ):
        assert 'name="title" value="Long typed"' in page.text
