"""`wayworks worker`."""

from wayworks.cli.serve import Database, MetricsPort, Workers


def worker(
    database: Database = None, workers: Workers = None, metrics_port: MetricsPort = None
) -> None:
    """Run the jobs that servers have stored.

    Any number of workers can share a PostgreSQL database, or a SQLite file on their own machine.
    Each option is also a variable, such as WAYWORKS_DATABASE; docs/deployment.md lists them all.
    """
    import asyncio

    from wayworks.service.settings import load_settings

    settings = load_settings(database=database, workers=workers, metrics_port=metrics_port)
    from wayworks.service.worker import work

    asyncio.run(work(settings))
