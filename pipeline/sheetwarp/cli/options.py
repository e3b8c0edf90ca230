"""Options that several commands share."""

from typing import Annotated

import typer

_TABLE = "Reading a table"

Columns = Annotated[
    str | None,
    typer.Option(metavar="ROLES", help="The columns' roles, in order.", rich_help_panel=_TABLE),
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="point or comma.", rich_help_panel=_TABLE)
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Such as cp1251.", rich_help_panel=_TABLE)
]
Worksheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of an XLSX file.", rich_help_panel=_TABLE)
]
