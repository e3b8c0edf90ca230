"""A sheet's name as the start of a file name."""


def file_stem(name: str) -> str:
    """72P/16 gives 72P-16. A name holds nothing else that a file name cannot."""
    return name.replace("/", "-")
