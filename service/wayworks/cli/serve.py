"""`wayworks serve`."""

from typing import Annotated

import typer

Database = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        help="Where jobs are kept: sqlite:///PATH or postgresql://...  "
        "[default: a file in your data folder]",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Jobs to run at once. [default: one for every four cores]"),
]
MetricsPort = Annotated[
    int | None, typer.Option(metavar="PORT", help="Serve Prometheus metrics on this port.")
]


def serve(
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Where to listen. [default: 127.0.0.1]")
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="0 takes a free port. [default: 50051]")
    ] = None,
    database: Database = None,
    workers: Workers = None,
    solve_slots: Annotated[
        int | None, typer.Option(metavar="N", help="Solve calls to run at once. [default: 2]")
    ] = None,
    tls_cert: Annotated[
        str | None, typer.Option(metavar="FILE", help="Serve TLS with this PEM certificate chain.")
    ] = None,
    tls_key: Annotated[
        str | None, typer.Option(metavar="FILE", help="The certificate's PEM key.")
    ] = None,
    tls_client_ca: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Admit only clients with a certificate from this CA."),
    ] = None,
    allow_anonymous: Annotated[
        bool,
        typer.Option(
            "--allow-anonymous",
            help="Serve beyond loopback with no token, because a proxy in front admits callers.",
        ),
    ] = False,
    metrics_port: MetricsPort = None,
) -> None:
    """Run the gRPC server.

    Each option is also a variable, such as WAYWORKS_SOLVE_SLOTS. The bearer token (WAYWORKS_TOKEN)
    and the limits are variables alone; docs/deployment.md lists them. With --workers 0 the server
    stores jobs and leaves them to `wayworks worker`.
    """
    import asyncio

    from wayworks.service.settings import load_settings

    settings = load_settings(
        host=host,
        port=port,
        database=database,
        workers=workers,
        solve_slots=solve_slots,
        tls_cert=tls_cert,
        tls_key=tls_key,
        tls_client_ca=tls_client_ca,
        allow_anonymous=allow_anonymous or None,
        metrics_port=metrics_port,
    )
    from wayworks.service import server

    asyncio.run(server.serve(settings))
