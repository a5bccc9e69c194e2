"""Sending a message by SMTP."""

import smtplib
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.headerregistry import Address
from email.policy import SMTP
from email.utils import parseaddr
from urllib.parse import unquote, urlsplit

from config import SettingError, settings
from portal.core.errors import BadInputError, GraticuleError, UnavailableError
from portal.core.mail.addresses import link_to, mail_address

PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
TIMEOUT_SECONDS = 30
# Seven-bit text passes through every server.
POLICY = SMTP.clone(cte_type="7bit")


class RefusedError(GraticuleError):
    """The server will never take this message."""


@dataclass(frozen=True)
class _Server:
    scheme: str
    host: str
    port: int
    user: str
    password: str = field(repr=False)


def check_settings() -> None:
    """Raise if the mail settings cannot be used."""
    if settings().smtp_url:
        _server()
    sender()


def sender() -> Address:
    """The From address: the configured one, or noreply at the site's host."""
    if not settings().mail_from:
        host = urlsplit(link_to("")).hostname or ""
        is_name = host[-1:].isalpha() and ":" not in host and host.isascii()
        return Address(settings().site_name, "noreply", host if is_name else "localhost")
    name, address = parseaddr(settings().mail_from)
    try:
        return Address(name, addr_spec=mail_address(address))
    except BadInputError as error:
        raise SettingError(
            f"GRATICULE_MAIL_FROM must read like Survey <name@example.org>, "
            f"not {settings().mail_from!r}."
        ) from error


def send_message(message: bytes, recipient: str) -> None:
    """Send a message now. The sender is added only here, since it goes with the server."""
    server, origin = _server(), sender()
    message = POLICY.fold_binary(*POLICY.header_store_parse("From", str(origin))) + message
    try:
        with closing(_connect(server)) as smtp:
            if server.scheme == "smtp+starttls" or (server.scheme == "smtp" and server.user):
                smtp.starttls(context=ssl.create_default_context())
            if server.user:
                smtp.login(server.user, server.password)
            smtp.sendmail(origin.addr_spec, [recipient], message)
            with suppress(OSError):  # It has been taken, and must not be sent again.
                smtp.quit()
    except smtplib.SMTPRecipientsRefused as error:
        raise _refusal(*error.recipients[recipient]) from error
    except smtplib.SMTPDataError as error:
        raise _refusal(error.smtp_code, error.smtp_error) from error
    except (OSError, UnicodeError) as error:
        raise UnavailableError(f"The mail server cannot be used: {error}.") from error


def _connect(server: _Server) -> smtplib.SMTP:
    # Left to itself, smtplib asks the DNS for this machine's name, which can take long.
    own_name = sender().domain
    if server.scheme == "smtps":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(
            server.host, server.port, own_name, timeout=TIMEOUT_SECONDS, context=context
        )
    return smtplib.SMTP(server.host, server.port, own_name, timeout=TIMEOUT_SECONDS)


def _refusal(code: int, reply: bytes | str) -> GraticuleError:
    words = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    kind = RefusedError if code >= 500 else UnavailableError
    return kind(f"The mail server answered {code}: {' '.join(words.split())[:200]}")


def _server() -> _Server:
    with suppress(ValueError):
        url = urlsplit(settings().smtp_url)
        if url.scheme in PORTS and url.hostname and url.path in ("", "/"):
            user, password = unquote(url.username or ""), unquote(url.password or "")
            return _Server(url.scheme, url.hostname, url.port or PORTS[url.scheme], user, password)
    # The text is not repeated: it may hold a password.
    raise SettingError(
        "GRATICULE_SMTP_URL must read like smtps://user:password@host:port, or start with "
        "smtp+starttls:// or smtp://. Write /, # and ? in a password as %2F, %23 and %3F."
    )
