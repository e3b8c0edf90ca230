"""The errors a user can mend. Each message names the file, the cause and the remedy."""


class SheetwarpError(Exception):
    """Base of every error that sheetwarp raises on purpose."""

    exit_status = 1


class InputError(SheetwarpError):
    """An unusable config, argument or table. Nothing has been written."""

    exit_status = 2


class SheetError(SheetwarpError):
    """One sheet cannot be read or placed; the rest of its series goes on."""


class FitError(SheetError):
    """The points determine none of the candidate models."""
