"""Signing in through an OpenID Connect provider."""

import time

import pytest

from config import SettingError, Settings
from portal.core.accounts import authentication, single_sign_on, tokens, users
from tests.support.accounts import PASSWORD

ADMINS = "cn=admins,ou=groups"


@pytest.fixture
def who(database):
    def signed_in(client):
        cookie = client.get_cookie("graticule_user")
        with database.transaction() as db:
            return cookie and users.user_of_token(db, cookie.value, "session")

    return signed_in


def test_groups_give_roles_and_take_them_away(provider, visitor, who, db, days_pass, monkeypatch):
    client = visitor()
    assert "Sign in through Survey ID" in client.get("/login").text
    page = provider.sign_in(client, "/staff/users", groups=["Geologists", ADMINS, "choir"])
    assert (page.request.path, page.status_code) == ("/staff/users", 200)
    ada = who(client)
    assert (ada.name, ada.full_name, ada.email) == ("ada", "Ada Example", "ada@survey.example")
    assert ada.roles == {"staff", "administrator", "sales"}

    # The subject is who she is, whatever else changes, and the last administrator is no exception.
    renamed = {"preferred_username": "ada2", "email": "new@survey.example", "groups": "reviewers"}
    assert provider.sign_in(visitor(), "//elsewhere.example", **renamed).request.path == "/staff"
    assert (who(client).roles, who(client).email) == ({"qc"}, "new@survey.example")

    token = tokens.new_api_token(db, "ada", "Script")
    db.commit()
    days_pass(29)
    assert users.user_of_token(db, token)
    days_pass(2)
    assert users.user_of_token(db, token) is None
    days_pass(-31)
    assert "None of your groups" in provider.sign_in(visitor(), groups=None).text
    assert (who(client), tokens.api_tokens(db, "ada")) == (None, [])
    assert "None of your groups" in provider.sign_in(visitor(), sub="2", groups=["choir"]).text
    assert [(each.name, each.roles) for each in users.all_users(db)] == [("ada", set())]


def test_providers_differ(provider, visitor, who, configure):
    provider.is_talkative, provider.method = False, "client_secret_post"
    configure(oidc_groups_claim="realm_access.roles", oidc_issuer=provider.url + "/")
    odd = {"preferred_username": "Jörg O'Neil@x", "name": "J\x00\n<b>", "email": ["no"]}
    provider.sign_in(client := visitor(), realm_access={"roles": ["reviewers"]}, **odd)
    assert (who(client).name, who(client).roles, who(client).email) == ("jörg.o.neil", {"qc"}, "")


def test_a_verified_address_links_and_ends_the_password(
    provider, client_as, visitor, who, db, graticule
):
    before = client_as("qc", name="lovelace", email="Ada@survey.example")
    provider.sign_in(client := visitor())
    assert (who(client).name, who(client).roles, who(before)) == ("lovelace", {"staff"}, None)
    form = {"name": "lovelace", "password": PASSWORD}
    assert visitor().post("/login", data=form).status_code == 400
    assert authentication.reset_paths(db, "lovelace") == []
    assert "through the provider" in graticule("user", "password", "lovelace").stderr
    # Whoever is given her address later does not get her account.
    provider.sign_in(heir := visitor(), sub="2002")
    assert who(heir).name == "ada"

    graticule("user", "disable", "lovelace")
    assert "is disabled" in provider.sign_in(client).text
    assert who(client) is None
    graticule("user", "enable", "lovelace")
    assert graticule("user", "unlink", "lovelace").exit_code == 0
    assert "/password/" in graticule("user", "password", "lovelace").stdout


def test_an_unverified_address_links_nothing(provider, client_as, visitor, who, authenticator, db):
    authenticator.enrol(client_as("qc", name="kim"))
    for verified in (False, None, "false"):
        claims = {"email": "kim@survey.example", "email_verified": verified}
        page = provider.sign_in(client := visitor(), **claims)
        assert (page.request.path, who(client)) == ("/login/oidc/link", None)
    for password, code in [("wrong", authenticator.next()), (PASSWORD, "")]:
        form = {"name": "kim", "password": password, "one_time_password": code}
        assert client.post("/login/oidc/link", data=form).status_code == 400
    assert not users.get_user(db, "kim").is_linked

    provider.sign_in(namesake := visitor(), sub="2", preferred_username="kim", email_verified=False)
    namesake.post("/login/oidc/link", data={"new": "yes"})
    assert (who(namesake).name, who(namesake).email) == ("kim2", "")

    client.post("/login/oidc/link", data=form | {"one_time_password": authenticator.code()})
    assert (who(client).name, who(client).is_linked) == ("kim", True)


def test_someone_disabled_cannot_come_back_as_new(provider, user, visitor, graticule, who):
    user("staff", name="ada")
    graticule("user", "disable", "ada")
    client = visitor()
    assert "is disabled" in provider.sign_in(client).text
    provider.sign_in(client, email_verified=False)
    page = client.post("/login/oidc/link", data={"new": "yes"}, follow_redirects=True)
    assert ("is disabled" in page.text, who(client)) == (True, None)


def test_without_groups_only_known_people_enter(provider, user, visitor, who, configure):
    configure(oidc_roles="")
    client = visitor()
    assert "no account here" in provider.sign_in(client).text
    user("metadata", name="ada", password=None)
    provider.sign_in(client)
    assert who(client).roles == {"metadata"}


def test_one_administrator_keeps_a_password_for_an_outage(provider, user, visitor, who, caplog):
    user("administrator", name="root")
    page = provider.sign_in(visitor(), email="root@survey.example", groups=[ADMINS])
    assert "only administrator with a password" in page.text
    provider.sign_in(ada := visitor(), groups=[ADMINS])
    assert "with a password" in ada.post("/staff/users/root", data={"roles": "staff"}).text

    back = provider.answer(client := visitor())
    provider.is_down = True
    for path in (back, "/login/oidc"):
        assert "does not work just now" in client.get(path, follow_redirects=True).text
    assert "HTTP 502" in caplog.text
    client.post("/login", data={"name": "root", "password": PASSWORD})
    assert (who(client).name, who(ada).name) == ("root", "ada")
    assert ada.post("/staff/users/ada/unlink").status_code == 400
    client.post("/staff/users/ada/unlink")
    assert who(ada) is None


def test_the_provider_is_no_way_round_the_second_factor(
    provider, visitor, who, configure, authenticator
):
    configure(second_factor="staff", oidc_second_factor="provider")
    provider.sign_in(client := visitor())
    assert who(client)
    configure(oidc_second_factor="")
    assert who(client) is None
    assert "Set up a second factor" in provider.sign_in(client).text
    authenticator.enrol(client, "/login/code")
    configure(oidc_second_factor="provider")
    assert "Enter your code" in provider.sign_in(client).text
    assert who(client) is None
    client.post("/login/code", data={"one_time_password": authenticator.next()})
    assert who(client)


def test_a_false_answer_signs_nobody_in(provider, visitor, who, caplog, configure, days_pass):
    from joserfc.jwk import ECKey

    def refusal(client, back):
        caplog.clear()
        page = client.get(back, follow_redirects=True)
        assert (page.request.path, who(client)) == ("/login", None)
        return page.text + caplog.text

    ours, theirs = visitor(), visitor()
    own, other = provider.answer(ours), provider.answer(theirs)
    assert "took too long" in refusal(ours, other)
    # Another browser's code under our state: only PKCE stops it at the provider.
    assert "invalid_grant" in refusal(ours, f"{other.split('&')[0]}&{own.split('&')[1]}")
    assert "took too long" in refusal(ours, own)
    denied = provider.answer(ours).replace("code=", "error=access_denied&x=")
    assert "did not sign you in" in refusal(ours, denied)

    lies = {
        "nonce": "old",
        "aud": "other",
        "iss": "https://other.example",
        "exp": time.time() - 600,
    }
    for name, value in lies.items():
        provider.lies = {name: value}
        assert "ID token is not valid" in refusal(ours, provider.answer(ours)), name
    provider.lies, provider.is_talkative = {"sub": "9"}, False
    assert "about another person" in refusal(ours, provider.answer(ours))
    provider.lies, provider.signing_key = {}, ECKey.generate_key("P-256", {"kid": "1"})
    assert "bad_signature" in refusal(ours, provider.answer(ours))
    provider.secret = "changed"
    assert "invalid_client" in refusal(ours, provider.answer(ours))

    late = provider.answer(ours)
    days_pass(1)
    assert "took too long" in refusal(ours, late)
    provider.metadata = {"issuer": "https://other.example"}
    assert "calls itself" in refusal(ours, "/login/oidc")
    provider.metadata = {"authorization_endpoint": "javascript:alert(1)"}
    assert "not an https://" in refusal(ours, "/login/oidc")
    configure(private_networks="")
    assert "GRATICULE_PRIVATE_NETWORKS" in refusal(ours, "/login/oidc")


def test_settings_that_cannot_work_are_refused(configure):
    with pytest.raises(SettingError, match="must be an https://"):
        Settings(oidc_issuer="http://localhost.example")
    with pytest.raises(SettingError, match="also needs GRATICULE_OIDC_CLIENT_SECRET"):
        Settings(oidc_issuer="https://id.example", oidc_client_id="portal")
    for roles, cause in [("a=staff; b=boss", "'b=boss': There is no role"), ("staff", "Write it")]:
        configure(oidc_roles=roles)
        with pytest.raises(SettingError, match=cause):
            single_sign_on.roles_by_group()
