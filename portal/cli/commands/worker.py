"""`graticule worker`"""

import click


@click.command("worker")
@click.option("--parent", type=int, hidden=True, help="End when this process has ended.")
def command(parent: int | None) -> None:
    """Send mail and run other jobs until Ctrl-C.

    `graticule serve` does this too, unless it is given --no-worker. Any number may run at once.
    """
    from portal.core import logs
    from portal.core.jobs.worker import work
    from portal.core.mail.smtp import check_settings

    check_settings()
    with logs.service_log():
        if parent is None:
            logs.announce("Graticule is running jobs (Ctrl-C stops it)")
        work(parent)
