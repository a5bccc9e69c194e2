import re

import pytest

from portal.core.accounts.authentication import check_password
from portal.core.accounts.users import add_user, get_user, user_of_token
from portal.core.errors import BadInputError
from tests.support.accounts import PASSWORD


def new_token(client):
    return re.search(r"grat_[\w-]+", client.post("/account/tokens", data={"label": "GIS"}).text)[0]


def test_users_from_the_command_line(graticule, db):
    add = ["user", "add", "Kim", "--role", "admin", "--role", "QC", "--password-stdin"]
    assert graticule(*add, input=" géologie 1 \r\n").exit_code == 0
    assert check_password(db, "kim", " ge\u0301ologie 1 ", "").roles == {"administrator", "qc"}
    db.rollback()
    assert "is taken" in graticule(*add, input=PASSWORD).stderr
    assert "only administrator" in graticule("user", "disable", "kim").stderr
    assert "Choose from staff" in graticule("user", "add", "lee", "--role", "boss").stderr
    assert "/password/" in graticule("user", "add", "lee", "--role", "staff").stdout
    graticule("user", "disable", "lee")
    listed = graticule("user", "list").stdout
    assert listed == "kim\tqc,administrator\t\tenabled\nlee\tstaff\t\tdisabled\n"
    graticule("user", "password", "kim", "--password-stdin", input=PASSWORD)
    assert check_password(db, "kim", PASSWORD, "").name == "kim"


def test_names_that_could_claim_other_entries_and_weak_passwords_are_refused(db):
    for name in ["", "sample", "root (command line)", "a/b", "..", "x" * 65]:
        with pytest.raises(BadInputError, match="user name"):
            add_user(db, name, ["staff"])
    for password in ["", "short", "Password", "aaaaaaaaaa", "Geologist", "abc" * 400]:
        with pytest.raises(BadInputError, match="password"):
            add_user(db, "geologist", ["staff"], password=password)


def test_an_administrator_invites_a_user(client_as, visitor, mailbox, db):
    administrator = client_as("administrator")
    form = {"name": "lee", "full_name": "<i>Lee", "agency": "GA", "roles": ["qc", "sales"]}
    refused = administrator.post("/staff/new-user", data={**form, "email": "lee at home"})
    assert refused.status_code == 400
    assert all(kept in refused.text for kept in ["&lt;i&gt;Lee", "lee at home", '"sales" checked'])
    administrator.post("/staff/new-user", data={**form, "email": "lee@survey.example"})
    path = re.search(r"/password/\S+", mailbox.received()[0].get_content())[0]
    lee = visitor()
    lee.post(path, data={"password": PASSWORD, "password_again": PASSWORD})
    assert "&lt;i&gt;Lee" in lee.get("/staff").text
    assert (get_user(db, "lee").roles, get_user(db, "lee").agency) == ({"qc", "sales"}, "GA")


def test_changes_to_an_account_count_at_once(client_as, db):
    administrator, sales = client_as("administrator"), client_as("sales")
    token = new_token(sales)
    administrator.post("/staff/users/sales", data={"roles": "staff"})
    assert [sales.get(path).status_code for path in ("/staff", "/staff/outbox")] == [200, 403]
    for form in [{"disabled": "yes"}, {}]:
        administrator.post("/staff/users/sales", data={"roles": "staff", **form})
        assert (sales.get("/staff").status_code, user_of_token(db, token)) == (302, None)


def test_the_last_administrator_stays(client_as, user):
    administrator, page = client_as("administrator"), "/staff/users/administrator"
    user("administrator", name="invited", password=None)
    for form in [{"roles": "staff"}, {"roles": "administrator", "disabled": "yes"}]:
        assert "only administrator" in administrator.post(page, data=form).text
    user("administrator", name="second")
    assert administrator.post(page, data={"roles": "staff"}).status_code == 303


def test_an_api_token_is_shown_once_and_revoked_by_its_owner_alone(client_as, db):
    kim, lee = client_as("staff", name="kim"), client_as("staff", name="lee")
    token, page = new_token(kim), kim.get("/account").text
    revoke = re.search(r"/account/tokens/\d+/revoke", page)[0]
    assert token not in page
    assert lee.post(revoke).status_code == 404
    assert user_of_token(db, token).name == "kim"
    assert user_of_token(db, kim.get_cookie("graticule_user").value) is None
    kim.post(revoke)
    assert user_of_token(db, token) is None
