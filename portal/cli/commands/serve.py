"""`graticule serve`"""

import click


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="The port to listen on; 0 picks a free one.",
)
@click.option("--sample", is_flag=True, help="Show the sample catalogue instead of your own.")
@click.option("--no-worker", is_flag=True, help="Leave mail and other jobs to `graticule worker`.")
def command(host: str, port: int, sample: bool, no_worker: bool) -> None:
    """Serve the portal until Ctrl-C."""
    from portal.cli.server import Server, address, listen, shared_metrics
    from portal.cli.startup_notes import setup_reminders
    from portal.core import logs
    from portal.core.db.database import database
    from portal.core.mail.addresses import set_serving_address
    from portal.core.mail.smtp import check_settings

    check_settings()
    with listen(host, port) as listener, logs.service_log(), shared_metrics():
        if sample:
            from portal.core.db.sample import switch_to_sample
            from portal.exchange.importing.sample import load_sample

            switch_to_sample(load_sample)
        set_serving_address(address(listener))
        with database().transaction() as db:
            advice = list(setup_reminders(db))

        from portal.web.app import create_app

        app = create_app(sample=sample)
        database().close()  # Workers make their own connections.
        what = "the sample catalogue" if sample else "your catalogue"
        serving = f"Graticule is serving {what} at {address(listener)} (Ctrl-C stops it)"
        ready = "\n".join([serving, *advice])
        Server(app, listener, lambda: logs.announce(ready), jobs=not no_worker).run()
