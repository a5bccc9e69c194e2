"""Users, and clients and pages that are signed in."""

import pytest

PASSWORD = "granite over basalt"


@pytest.fixture(scope="session", autouse=True)
def _cheap_hashes():
    from argon2 import PasswordHasher, profiles

    from portal.core.accounts import passwords

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passwords, "hasher", PasswordHasher.from_parameters(profiles.CHEAPEST))
        yield


@pytest.fixture
def user(database):
    """`user("qc", "sales", name="kim")`. The name defaults to the roles; asking again finds it."""
    from portal.core.accounts.users import add_user, find_user

    def make(*roles, name=None, **details):
        name = name or "-".join(roles) or "outsider"
        details = {"email": f"{name}@survey.example", "password": PASSWORD, **details}
        with database.transaction() as db:
            return find_user(db, name) or add_user(db, name, roles, **details)

    return make


@pytest.fixture
def _session_of(database, user):
    from portal.core.accounts.authentication import start_session

    def start(roles, details):
        is_user = len(roles) == 1 and not isinstance(roles[0], str)
        person = roles[0] if is_user else user(*roles, **details)
        with database.transaction() as db:
            return person, start_session(db, person.name)

    return start


@pytest.fixture
def visitor(app):
    """`visitor()` is a client whose posts carry a CSRF token, as those of a page would."""
    from flask import session
    from flask.testing import FlaskClient
    from flask_wtf.csrf import generate_csrf

    with app.test_request_context():
        token, secret = generate_csrf(), session["csrf_token"]

    class Visitor(FlaskClient):
        def open(self, *args, **kwargs):
            if kwargs.get("method", "GET") not in ("GET", "HEAD"):
                with self.session_transaction() as cookie:
                    cookie["csrf_token"] = secret
                data = kwargs.get("data") or {}
                if "json" in kwargs or not isinstance(data, dict):
                    kwargs["headers"] = {"X-CSRFToken": token, **kwargs.get("headers", {})}
                else:
                    kwargs["data"] = data.copy()
                    kwargs["data"]["csrf_token"] = token
            return super().open(*args, **kwargs)

    return lambda: Visitor(app, app.response_class, use_cookies=True)


@pytest.fixture
def client_as(visitor, _session_of):
    """`client_as("staff", name="kim")` or `client_as(a_user)`: a visitor that has `.user`."""
    from portal.web.middleware.auth import COOKIE

    def make(*roles, **details):
        client = visitor()
        client.user, token = _session_of(roles, details)
        client.set_cookie(COOKIE, token)
        return client

    return make


@pytest.fixture
def sign_in(server, _session_of):
    """`sign_in(page, "qc")` or `sign_in(page, a_user)`, without the form. Gives the user."""
    from portal.web.middleware.auth import COOKIE

    def enter(page, *roles, **details):
        person, token = _session_of(roles, details)
        page.context.add_cookies([{"name": COOKIE, "value": token, "url": server}])
        return person

    return enter
