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
@click.option("--no-worker", is_flag=True, help="Leave mail and other jobs to `graticule worker`.")
def command(host: str, port: int, sample: bool, no_worker: bool) -> None:
    """Serve the portal until Ctrl-C."""
    from config import settings
    from portal import logs
    from portal.accounts.signing_in import setup_path
    from portal.catalog.sheets import grids
    from portal.catalog.shown_series import chosen_series
    from portal.cli.server import Server, address, listen, shared_metrics
    from portal.mail.addresses import link_to, serving_at
    from portal.mail.smtp import check_settings
    from portal.store.database import database

    check_settings()
    with listen(host, port) as listener, logs.service_log(), shared_metrics():
        if sample:
            from portal.ingest.sample import load_sample
            from portal.store.sample import switch_to_sample

            switch_to_sample(load_sample)
        serving_at(address(listener))
        with database().transaction() as db:
            setup = setup_path(db)
            unknown = [name for name in chosen_series() if name not in grids(db).series]

        from portal.web.app import create_app

        app = create_app(sample=sample)
        database().close()  # Workers make their own connections.
        what = "the sample catalogue" if sample else "your catalogue"
        ready = f"Graticule is serving {what} at {address(listener)} (Ctrl-C stops it)"
        if setup and logs.is_collected():
            # Whoever reads the log could follow the link.
            ready += (
                "\nIt has no administrator yet. Run: graticule user add NAME --role administrator"
            )
        elif setup:
            ready += f"\nIt has no administrator yet. Become the first at {link_to(setup)}"
        if unknown:
            ready += (
                f"\nGRATICULE_SHEET_SERIES names series that are not loaded: {', '.join(unknown)}"
            )
        if settings().proxies and not settings().site_url:
            ready += "\nSet GRATICULE_SITE_URL: until then, links follow the Host header."
        Server(app, listener, lambda: logs.announce(ready), jobs=not no_worker).run()
