"""The portal, its viewers, and what is wrong with an answer."""

import gzip
import io
import logging
import re
import zipfile
from collections import Counter
from typing import get_args

from flask import session
from flask_wtf.csrf import generate_csrf
from lxml import etree
from pypdf import PdfReader
from sqlalchemy import delete, select

from portal.core.accounts.authentication import start_session
from portal.core.accounts.roles import ROLES
from portal.core.accounts.tokens import new_api_token
from portal.core.accounts.users import add_user, find_user
from portal.core.jobs.models import JobRow
from portal.core.jobs.queue import Lane, load_tasks
from portal.core.jobs.runner import run_next
from portal.web.app import create_app
from portal.web.middleware.auth import COOKIE
from tests.fuzzing.asking import ask_for
from tests.fuzzing.faults import place_of
from tests.fuzzing.furnishing import CUSTOMER, DEPOSITED, HIDDEN, UNRELEASED
from tests.support.accounts import PASSWORD
from tests.support.catalog import Catalog

_OUTSIDERS = (UNRELEASED, HIDDEN, DEPOSITED, CUSTOMER)
# The chief has every role. Each of the others has the one of that name.
KEPT_FROM = {
    "anonymous": _OUTSIDERS,
    "contributor": _OUTSIDERS,
    "staff": (CUSTOMER,),
    "administrator": (CUSTOMER,),
    "chief": (),
}


class Site(logging.Handler):
    """`faults` has one example of each thing that went wrong."""

    def __init__(self, database):
        super().__init__(logging.ERROR)
        self.database, self.app = database, create_app()
        self.faults, self.counts, self.logged = {}, Counter(), []
        self.cookies, self.tokens = {}, {}
        load_tasks()
        with self.app.test_request_context():
            self.csrf = generate_csrf()
            forms = self.app.session_interface.get_signing_serializer(self.app).dumps(dict(session))
        for name in KEPT_FROM:
            self.cookies[name] = f"graticule_forms={forms}"
            if name != "anonymous":
                self.user(*(ROLES if name == "chief" else [name]), name=name)
                with database.transaction() as db:
                    self.cookies[name] += f"; {COOKIE}={start_session(db, name)}"
                    self.tokens[name] = f"Bearer {new_api_token(db, name, 'tests')}"

    def emit(self, record):
        if record.exc_info:
            self.logged.append(record.exc_info[1])

    def user(self, *roles, name=None):
        name = name or roles[0]
        details = {"email": f"{name}@survey.example", "password": PASSWORD}
        with self.database.transaction() as db:
            return find_user(db, name) or add_user(db, name, roles, **details)

    def entry(self, entry):
        return Catalog(self.database).entry(entry.catno)

    def get(self, address):
        return self.send(ask_for(self.app, "GET", address))

    def post(self, address, file=None, **form):
        ask = ask_for(self.app, "POST", address).plus(
            "form", [(n, str(v)) for n, v in form.items()]
        )
        if file:
            ask = ask.plus("file", [("file", file[1])]).plus("filename", [("file", file[0])])
        answer = self.send(ask)
        assert answer.status_code < 400, (address, re.findall(r"error[^>]*>([^<]+)", answer.text))
        return answer

    def send(self, ask, viewer="chief"):
        options = ask.options()
        own = {"Cookie": self.cookies[viewer], "Sec-Fetch-Site": "same-origin"}
        if ask.rule.startswith("/api") and viewer in self.tokens:
            own["Authorization"] = self.tokens[viewer]
        if ask.of("body"):
            own["X-CSRFToken"] = self.csrf
        elif ask.method != "GET" and not ask.rule.startswith(("/api", "/csw", "/oai", "/stac")):
            options["data"]["csrf_token"] = self.csrf
        options["headers"] = own | options["headers"]
        try:
            answer = self.app.test_client(use_cookies=False).open(
                ask.address, buffered=True, **options
            )
        except Exception as error:  # While the body was streamed.
            self.logged.append(error)
            answer = self.app.response_class(status=500)
        self.judge(answer, viewer, ask)
        return answer

    def judge(self, answer, viewer, ask):
        self.counts[ask.method, ask.rule, answer.status_code // 100] += 1
        wrong = self._crashes()
        if answer.status_code >= 500 and not wrong:
            wrong.append(f"{answer.status} at {ask.rule}")
        text = f"{answer.headers}{_text(answer)}".lower()
        echoed = repr(ask.fields).lower()
        marks = [each for each in KEPT_FROM[viewer] if each.lower() not in echoed]
        wrong += [f"{viewer} sees {each} at {ask.rule}" for each in marks if each.lower() in text]
        if answer.mimetype == "text/html" and "<x-odd" in text:
            wrong.append(f"markup gets into {ask.rule}")
        if "xml" in (answer.mimetype or "").rpartition("/")[2][-3:] and not _is_xml(answer):
            wrong.append(f"{ask.rule} is not well-formed")
        self.note(wrong, viewer, ask)

    def note(self, wrong, viewer, ask):
        fields = [(name, value[:400]) for _, name, value in ask.fields if value]
        for each in wrong:
            self.faults.setdefault(each, f"{viewer}: {ask.method} {ask.rule} {fields!a}")

    def run_jobs(self):
        """Gives what they crashed on. A harvest would only find the network cut off."""
        with self.database.transaction() as db:
            db.execute(delete(JobRow).where(JobRow.task == "federation.harvest"))
        while any(map(run_next, get_args(Lane))):
            pass
        with self.database.transaction() as db:
            failed = list(db.scalars(select(JobRow.error).where(JobRow.error != "")))
        return self._crashes() or failed

    def _crashes(self):
        found, self.logged = self.logged, []
        return list(map(place_of, found))


def _body(answer):
    return gzip.decompress(answer.data) if answer.content_encoding == "gzip" else answer.data


def _text(answer):
    """With what is packed inside it."""
    body = _body(answer)
    if answer.status_code == 200 and body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(body)) as packed:
            body += b"".join(map(packed.read, packed.namelist()))
    elif answer.status_code == 200 and body.startswith(b"%PDF") and b"%%EOF" in body:
        return "".join(page.extract_text() for page in PdfReader(io.BytesIO(body)).pages)
    return body.decode("latin-1")


def _is_xml(answer):
    try:
        return not answer.data or answer.status_code == 206 or etree.XML(_body(answer)) is not None
    except etree.XMLSyntaxError:
        return False
