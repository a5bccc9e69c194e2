"""`graticule deposit`."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click
from rich import progress
from rich.console import Console
from rich.markup import escape

from portal.cli.deposit_client import Deposit, DepositClient, LocalFile, files_under
from portal.cli.terminal import printable
from portal.core.errors import BadInputError, GraticuleError


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--portal", "address", metavar="URL", required=True, help="The portal's address.")
@click.option(
    "--token",
    envvar="GRATICULE_API_TOKEN",
    required=True,
    show_envvar=True,
    help="A personal API token, from My account.",
)
@click.option("--title")
@click.option("--creator", "creators", multiple=True, help="A creator. Repeat for each, in order.")
@click.option("--description")
@click.option("--theme", "themes", multiple=True)
@click.option("--keyword", "keywords", multiple=True)
@click.option("--licence", "--license", help="The licence, such as CC-BY-4.0.")
@click.option("--nature", type=click.Choice(["measured", "derived", "computed"]))
@click.option("--footprint", multiple=True, help="A sheet, W,S,E,N or WKT.")
@click.option("--from", "period_start", metavar="DATE", help="When the data starts.")
@click.option("--until", "period_end", metavar="DATE", help="When the data ends.")
@click.option("--source", "sources", multiple=True, help="A source that the data was made from.")
@click.option(
    "--embargo", metavar="DATE", help="The first day on which the files can be downloaded."
)
@click.option("--password-stdin", is_flag=True, help="Read a password for the files.")
@click.option("--notify", is_flag=True, help="Get an email when it is downloaded.")
@click.option("--corrects", metavar="NAME", help="Make the next version of this dataset.")
@click.option("--changes", help="What that version changes.")
@click.option(
    "--remove",
    "removed",
    metavar="FILE",
    multiple=True,
    help="A file to leave out of that version.",
)
@click.option("--draft", is_flag=True, help="Do not submit it yet.")
def command(
    paths: tuple[Path, ...],
    address: str,
    token: str,
    password_stdin: bool,
    removed: tuple[str, ...],
    draft: bool,
    **given: Any,
) -> None:
    """Upload files or folders to a portal's archive, and submit them for review.

    If it is interrupted, run the same command again: it resumes where it stopped.
    """
    said = {name: value for name, value in given.items() if value}
    if not (said.get("title") or said.get("corrects")):
        raise BadInputError("Give --title for a new dataset, or --corrects for a new version.")
    if removed and not said.get("corrects"):
        raise BadInputError("--remove needs --corrects.")
    if password_stdin:
        said["password"] = sys.stdin.readline().rstrip("\r\n")
        if not said["password"]:
            raise BadInputError("Standard input holds no password.")
    portal = DepositClient(address, token.strip())
    theirs = portal.ask("GET")["deposits"]
    files = files_under(paths)
    deposit = next((each for each in theirs if _is_this(each, said, files)), None)
    if removed:
        _check_removed(portal, said["corrects"], removed)
    if deposit is None:
        deposit = portal.ask("POST", said=said)
        if deposit["state"] != "draft":
            raise GraticuleError(
                f"Version {deposit['number']} is {deposit['state']}, so nothing was sent. "
                f"Take it back or discard it at {portal.address}/deposits/{deposit['id']}."
            )
    elif deposit["state"] == "draft":
        said.pop("corrects", None)
        deposit = portal.ask("PATCH", f"/{deposit['id']}", said)
    click.echo(f"{portal.address}/deposits/{deposit['id']}")
    if deposit["state"] != "draft":
        click.echo(f"It is already {deposit['state']}, so nothing was changed.", err=True)
        return
    for name in {each["name"] for each in deposit["files"]}.intersection(removed):
        portal.remove(deposit, name)
    deposit = _upload(portal, deposit, files)
    if draft:
        click.echo(printable(" ".join(["It is kept as a draft.", *deposit["missing"]])), err=True)
        return
    try:
        portal.ask("POST", f"/{deposit['id']}/submit")
    except GraticuleError as error:
        raise GraticuleError(f"It is kept as a draft, but not submitted. {error}") from error
    click.echo("It is submitted for review.", err=True)


def _is_this(deposit: Deposit, said: dict[str, Any], files: dict[str, LocalFile]) -> bool:
    """Whether an earlier run began it, or has even finished."""
    is_draft, sent = deposit["state"] == "draft", deposit["sent"]
    is_sent = deposit["state"] in ("submitted", "published") and all(
        sent.get(name) == file.checksum for name, file in files.items()
    )
    if corrected := said.get("corrects"):
        is_meant = deposit["dataset"] and corrected.lower().startswith(deposit["dataset"])
        is_done = is_sent and deposit["changes"] == said.get("changes") and deposit["number"] > 1
        return bool(is_meant and (is_draft or is_done))
    # A draft of the same title with other files is another deposit.
    held = {*sent, *(each["name"] for each in deposit["uploads"])}
    is_meant = deposit["record"]["title"].split() == said["title"].split() and held <= files.keys()
    return bool(is_meant and ((is_draft and deposit["number"] == 1) or is_sent))


def _check_removed(portal: DepositClient, corrected: str, removed: tuple[str, ...]) -> None:
    """Against the published version, since an earlier run may have taken them from the draft."""
    held = {each["name"] for each in portal.published(corrected)["files"]}
    if unknown := sorted(set(removed) - held):
        raise BadInputError(printable(f"--remove: {corrected} has no file {unknown[0]}."))


def _upload(portal: DepositClient, deposit: Deposit, files: dict[str, LocalFile]) -> Deposit:
    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True)) as bars:
        for name, file in files.items():
            if deposit["sent"].get(name) != file.checksum:
                bar = bars.add_task(escape(printable(name)), total=file.size)
                portal.send(deposit, name, file, partial(_show, bars, bar))
    waiting = "All has arrived. Waiting for the portal to store it…"
    return portal.stored(deposit, lambda: click.echo(waiting, err=True))


def _show(bars: progress.Progress, bar: progress.TaskID, sent: int) -> None:
    bars.update(bar, completed=sent)
