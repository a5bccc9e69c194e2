"""The output of `check` and `mirror verify` about stored files."""

import sys
from collections.abc import Sequence

import click

from portal.archive.mirrors.fixity import check_fixity
from portal.archive.mirrors.repair import Repairer
from portal.cli.terminal import counted, printable


def report_damage(checksums: Sequence[str], repairer: Repairer | None) -> int:
    """Verify these files, print each fault, repair if asked, and return how many remain."""
    found = repaired = 0
    is_hidden = not sys.stderr.isatty()
    with click.progressbar(checksums, label="Reading", file=sys.stderr, hidden=is_hidden) as each:
        for damage in check_fixity(each, repairer):
            found, repaired = found + 1, repaired + damage.is_repaired
            click.echo("\n".join(map(printable, damage.lines())))
    mended = f", {repaired:,} repaired" if repairer and found else ""
    click.echo(f"Files: {len(checksums):,} read, {counted(found, 'fault')}{mended}.", err=True)
    if repairer and found > repaired:
        click.echo("Upload the others again, or copy them from a backup.", err=True)
    return found - repaired
