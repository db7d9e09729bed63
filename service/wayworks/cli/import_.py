"""`wayworks import`: a user's files become a request."""

import typer

from wayworks.cli.import_debris import debris
from wayworks.cli.import_pavement import pavement
from wayworks.cli.import_rail import rail
from wayworks.cli.import_transit import transit
from wayworks.cli.import_waste import waste

app = typer.Typer(no_args_is_help=True, help="Make a request from your own files.")

for command in (waste, pavement, transit, rail, debris):
    app.command()(command)
