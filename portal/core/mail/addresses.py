"""Mail addresses, and the portal's own address for links in mail."""

import os
import re

from config import settings
from phrases import gettext as _
from portal.core.errors import BadInputError

MAX_LENGTH = 254
_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[a-z0-9]([a-z0-9-]*[a-z0-9])?"
_ADDRESS = re.compile(rf"{_ATOM}(\.{_ATOM})*@{_LABEL}(\.{_LABEL})*")
# Not a setting: `serve` passes it to its child processes.
_SERVING_AT = "_GRATICULE_SERVING_AT"


def mail_address(text: str, field: str = "email") -> str:
    """Validate one mail address, and return it as SMTP takes it."""
    local, _mark, domain = text.strip()[: MAX_LENGTH + 1].rpartition("@")
    try:
        address = f"{local}@{domain.lower().encode('idna').decode()}"
    except UnicodeError:
        address = ""
    # "=?" starts an encoded word, which a mail program would turn into other characters.
    if len(address) > MAX_LENGTH or "=?" in address or not _ADDRESS.fullmatch(address):
        raise BadInputError(_("Enter one email address, such as name@example.org."), field)
    return address


def link_to(path: str) -> str:
    """The absolute URL of a path, for a link in mail.

    Never built from a request, whose Host header is whatever its sender chose.
    """
    base = settings().site_url or os.environ.get(_SERVING_AT, "http://127.0.0.1:8000")
    return base.rstrip("/") + path


def set_serving_address(url: str) -> None:
    """Record where the server listens, for links when no site URL is set."""
    # Listening everywhere is no address that a browser could open.
    os.environ[_SERVING_AT] = re.sub(r"//(0\.0\.0\.0|\[::\]):", "//localhost:", url)
