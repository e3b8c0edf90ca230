"""Options that several commands share."""

from typing import Annotated

import typer

Columns = Annotated[
    str | None,
    typer.Option(metavar="ROLES", help="The columns' roles, in order."),
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="A table's decimal mark: point or comma.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="A table's text encoding, such as cp1251.")
]
Worksheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The worksheet of an XLSX table.")
]
