"""`graticule mail`"""

import click


@click.group("mail")
def command() -> None:
    """Test the mail server."""


@command.command("test")
@click.argument("address")
def send_test(address: str) -> None:
    """Send a message to ADDRESS at once, bypassing the outbox, and report the result."""
    from config import SettingError, settings
    from portal.core.mail.addresses import link_to
    from portal.core.mail.outbox import compose
    from portal.core.mail.smtp import send_message, sender

    if not settings().smtp_url:
        raise SettingError("There is no mail server to try. Set GRATICULE_SMTP_URL.")
    text = f"Mail from {settings().site_name} arrives. Its links will start with {link_to('/')}\n"
    message = compose(address, f"A test from {settings().site_name}", text)
    send_message(bytes(message), str(message["To"]))
    click.echo(f"The mail server has taken a message from {sender()} to {message['To']}.", err=True)
