"""`graticule serve`"""

import click


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="The port to listen on; 0 takes a free one.",
)
@click.option("--sample", is_flag=True, help="Show the sample catalogue instead of your own.")
def command(host: str, port: int, sample: bool) -> None:
    """Serve the portal until Ctrl-C."""
    from portal.cli.server import Server, address, listen
    from portal.store.database import database

    with listen(host, port) as listener:
        if sample:
            from portal.ingest.sample import load_sample
            from portal.store.sample import switch_to_sample

            switch_to_sample(load_sample)
        database()

        from portal.web.app import create_app

        app = create_app(sample=sample)
        database().close()  # Workers make their own connections.
        what = "the sample catalogue" if sample else "your catalogue"
        ready = f"Graticule is serving {what} at {address(listener)} (Ctrl-C stops it)"
        Server(app, listener, lambda: click.echo(ready, err=True)).run()
