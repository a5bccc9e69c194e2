"""`graticule worker`"""

import click

from portal.cli.terminal import counted


@click.command("worker")
@click.option("--until-idle", is_flag=True, help="Exit when no job is due; with 1 if one failed.")
@click.option("--parent", type=int, hidden=True, help="End when this process has ended.")
def command(until_idle: bool, parent: int | None) -> None:
    """Send mail and run other jobs until Ctrl-C.

    `graticule serve` does this too, unless it is given --no-worker. Any number may run at once.
    """
    from portal.core import logs
    from portal.core.jobs.worker import work, work_until_idle
    from portal.core.mail.smtp import check_settings

    check_settings()
    with logs.service_log():
        if until_idle:
            if failed := work_until_idle():
                raise click.ClickException(f"{counted(failed, 'job')} failed: see the log above.")
            return
        if parent is None:
            logs.announce("Graticule is running jobs (Ctrl-C stops it)")
        work(parent)
