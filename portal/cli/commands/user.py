"""`graticule user`"""

import sys

import click

from portal.core.accounts import second_factor, single_sign_on, users
from portal.core.accounts.authentication import invitation_path
from portal.core.accounts.roles import ROLES, roles_named
from portal.core.db.database import database
from portal.core.mail.addresses import link_to

ROLE_HELP = f"One of {', '.join(ROLES)}. Repeat it for several."
from_stdin = click.option(
    "--password-stdin", is_flag=True, help="Read the password from standard input."
)


@click.group("user")
def command() -> None:
    """Add, list and disable users, and set their passwords."""


@command.command()
@click.argument("name")
@click.option("--role", "roles", multiple=True, required=True, help=ROLE_HELP)
@click.option("--full-name", default="", help="Their name as it is shown.")
@click.option("--email", default="", help="For notifications and password resets.")
@click.option("--agency", default="", help="The agency that they belong to.")
@from_stdin
def add(name: str, roles: tuple[str, ...], password_stdin: bool, **details: str) -> None:
    """Add a user.

    Asks for a password on a terminal. Elsewhere, without --password-stdin, prints a link with
    which the user chooses one.
    """
    chosen = roles_named(role for given in roles for role in given.split(","))
    password = _password(password_stdin)
    with database().transaction() as db:
        user = users.add_user(db, name, chosen, password=password, **details)
        path = invitation_path(db, user) if password is None else None
    click.echo(f"Added {user.name} as {', '.join(chosen)}.", err=True)
    if path:
        _show_link(path)


@command.command("list")
def list_() -> None:
    """List the users: name, roles, email address and whether disabled, separated by tabs."""
    with database().transaction() as db:
        for user in users.all_users(db):
            roles = ",".join(role for role in ROLES if role in user.roles)
            state = "disabled" if user.disabled else "enabled"
            click.echo("\t".join([user.name, roles, user.email, state]))


@command.command()
@click.argument("name")
def disable(name: str) -> None:
    """End a user's access at once. Their entries and their name stay."""
    with database().transaction() as db:
        user = users.change_user(db, name, disabled=True)
    click.echo(f"{user.name} is disabled.", err=True)


@command.command()
@click.argument("name")
def enable(name: str) -> None:
    """Let a disabled user sign in again."""
    with database().transaction() as db:
        user = users.change_user(db, name, disabled=False)
    click.echo(f"{user.name} is enabled.", err=True)


@command.command()
@click.argument("name")
@from_stdin
def password(name: str, password_stdin: bool) -> None:
    """Set a user's password, which ends their sessions. It is read as by `add`."""
    with database().transaction() as db:
        user = users.get_user(db, name)
    chosen = _password(password_stdin)
    with database().transaction() as db:
        if chosen is None:
            path = invitation_path(db, user)
        else:
            users.set_password(db, name, chosen)
    if chosen is None:
        _show_link(path)
    else:
        click.echo(f"The password of {user.name} is set.", err=True)


@command.command("reset-second-factor")
@click.argument("name")
def reset_second_factor(name: str) -> None:
    """Remove the second factor of a user who has lost it, which ends their sessions."""
    with database().transaction() as db:
        second_factor.remove(db, name, "the command line")
        user = users.get_user(db, name)
    click.echo(f"The second factor of {user.name} is reset.", err=True)


@command.command()
@click.argument("name")
def unlink(name: str) -> None:
    """Take an account back from the sign-in provider. `password` then gives it a password."""
    with database().transaction() as db:
        user = single_sign_on.unlink(db, name, "the command line")
    click.echo(f"{user.name} is unlinked, and needs a password now.", err=True)


def _password(from_stdin: bool) -> str | None:
    if from_stdin:
        return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return None


def _show_link(path: str) -> None:
    click.echo("They choose a password with this link, which works once, within a week:", err=True)
    click.echo(link_to(path))
