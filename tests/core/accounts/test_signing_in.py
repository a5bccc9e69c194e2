import datetime as dt
import re

import pytest
from sqlalchemy import func, select, update

from config import settings
from portal.core.accounts.authentication import setup_path
from portal.core.accounts.models import AccountRow, ThrottleRow, TokenRow
from portal.core.accounts.users import get_user
from portal.web.app import create_app
from portal.web.middleware.auth import COOKIE
from tests.support.accounts import PASSWORD

NEW = {"password": "schist and gneiss", "password_again": "schist and gneiss"}


def log_in(client, name="staff", password=PASSWORD, address="127.0.0.1", **more):
    form = {"name": name, "password": password, **more}
    return client.post("/login", data=form, environ_base={"REMOTE_ADDR": address})


def is_in(client):
    return client.get("/account").status_code == 200


def let_time_pass(db, **time):
    for column in (TokenRow.expires_at, ThrottleRow.until):
        db.execute(update(column.class_).values({column: column - dt.timedelta(**time)}))
    db.commit()


def test_signing_in_and_out(user, visitor, db):
    user("staff")
    client, thief = visitor(), visitor()
    response = log_in(client, " Staff ")
    assert (response.location, is_in(client)) == ("/staff", True)
    cookie = client.get_cookie(COOKIE)
    assert (cookie.http_only, cookie.same_site, cookie.secure) == (True, "Lax", False)
    assert db.scalar(select(AccountRow.password_hash)).startswith("$argon2id$")
    assert db.scalar(select(TokenRow.digest)) != cookie.value
    thief.set_cookie(COOKIE, cookie.value)
    client.post("/logout")
    assert (is_in(client), is_in(thief)) == (False, False)


def test_a_session_is_good_on_every_server_for_twelve_hours(app, client_as, db):
    other = create_app()
    client = other.test_client()
    client.set_cookie(COOKIE, client_as("staff").get_cookie(COOKIE).value)
    let_time_pass(db, hours=11)
    assert (is_in(client), other.secret_key) == (True, app.secret_key)
    let_time_pass(db, hours=1)
    assert not is_in(client)


def test_cookies_are_secure_under_https(user, visitor, monkeypatch):
    user("staff")
    monkeypatch.setenv("GRATICULE_SITE_URL", "https://survey.example")
    settings.cache_clear()
    cookies = log_in(visitor()).headers.getlist("Set-Cookie")
    assert ["; Secure" in cookie for cookie in cookies] == [True, True]


def test_a_refusal_does_not_say_which_part_was_wrong(user, visitor, graticule):
    user("staff"), user("qc"), user("sales", password=None)
    graticule("user", "disable", "qc")
    tries = [("staff", "x"), ("qc", PASSWORD), ("sales", ""), ("no\0ne", "x"), ("x" * 9999, "x")]
    for name, password in tries:
        response = log_in(visitor(), name, password)
        assert response.status_code == 400
        assert "The user name or the password is wrong." in response.text


def test_signing_in_leads_only_to_our_own_pages(user, visitor):
    user("staff")
    assert log_in(visitor(), next="/search?q=a%20b").location == "/search?q=a%20b"
    for wanted in ["//other.example", "/\\other.example", "/\t/other.example", "https://a.example"]:
        assert log_in(visitor(), next=wanted).location == "/staff"


def test_guessing_is_throttled_without_locking_the_user_out(user, visitor, db):
    user("staff")
    assert [log_in(visitor()).status_code for _ in range(6)] == [303] * 6
    assert [log_in(visitor(), password="x").status_code for _ in range(6)] == [400] * 5 + [429]
    right = log_in(visitor(), "STAFF")
    assert (right.status_code, "Retry-After" in right.headers) == (429, True)
    assert log_in(visitor(), address="127.0.0.2").status_code == 303
    let_time_pass(db, minutes=15)
    assert log_in(visitor()).status_code == 303


def test_a_new_password_ends_the_other_sessions(client_as, visitor):
    here, there = client_as("staff"), client_as("staff")
    wrong = here.post("/account/password", data={"current_password": "x", **NEW})
    assert ("not your current password" in wrong.text, is_in(there)) == (True, True)
    here.post("/account/password", data={"current_password": PASSWORD, **NEW})
    assert (is_in(here), is_in(there)) == (True, False)
    assert [log_in(visitor(), password=p).status_code for p in (PASSWORD, NEW["password"])] == [
        400,
        303,
    ]


def test_a_reset_link_comes_by_mail_and_works_once(client_as, visitor, mailbox):
    elsewhere, client = client_as("staff"), visitor()
    answers = [
        client.post("/password", data={"who": who}, follow_redirects=True).text
        for who in ("nobody@survey.example", "Staff@Survey.example")
    ]
    assert all("we have sent it a link" in answer for answer in answers)
    [mail] = mailbox.received()
    path = re.search(r"/password/\S+", mail.get_content())[0]
    assert client.get(path).headers["Cache-Control"] == "private, no-store"
    assert client.post(path, data={"password": "a", "password_again": "a"}).status_code == 400
    client.post(path, data=NEW)
    assert (is_in(client), is_in(elsewhere)) == (True, False)
    assert visitor().post(path, data=NEW).status_code == 404


def test_a_reset_link_ignores_the_host_header_and_expires(user, client, mailbox, db):
    user("staff")
    host = {"Host": "other.example"}
    token = re.search(r'"csrf_token" value="(.+?)"', client.get("/password", headers=host).text)[1]
    form = {"who": "staff", "csrf_token": token}
    asked = [client.post("/password", data=form, headers=host).status_code for _ in range(4)]
    assert asked == [303, 303, 303, 429]
    path = re.search(r"http://127.0.0.1:8000(\S+)", mailbox.received()[0].get_content())[1]
    assert client.get(path).status_code == 200
    let_time_pass(db, hours=1)
    assert client.get(path).status_code == 404


def test_the_first_link_makes_one_administrator(db, visitor):
    first, second, client = setup_path(db), setup_path(db), visitor()
    db.commit()
    assert client.post("/setup/guess", data={"name": "kim", **NEW}).status_code == 404
    assert client.post(first, data={"name": "Kim", **NEW}).location == "/staff"
    assert get_user(db, "kim").roles == {"administrator"}
    for path in (first, second):
        assert visitor().post(path, data={"name": "lee", **NEW}).status_code == 404
    assert setup_path(db) is None


@pytest.mark.parametrize(("hours", "left"), [(1, 1), (13, 0)])
def test_expired_sessions_are_swept_away(client_as, db, run_jobs, hours, left):
    client_as("staff")
    let_time_pass(db, hours=hours)
    run_jobs(periodic=True)
    assert db.scalar(select(func.count(TokenRow.id))) == left
