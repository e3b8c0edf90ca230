"""Read text files in any encoding; and the quoting and hints that error messages share."""

import codecs
import difflib
import re
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sheetwarp.errors import InputError

MAX_FILE_BYTES = 200_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western European text has no long run of accented letters, no sign or capital inside a word,
# and no Ã before a sign, which is UTF-8 with a stray byte somewhere.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\s–—…]{4}|[a-z][¡-³µ¶¸-ÞŠŽŒŸ‚ƒ„†‡ˆ‰‹›˜™][a-z]|Ã[¡-¿]|\ufffd")


class Text(NamedTuple):
    content: str
    notices: tuple[str, ...] = ()


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if stat.S_ISCHR(path.stat().st_mode) and path.name != "stdin":
            raise InputError(f"{path}: this is a device. Name a file.")
        with path.open("rb") as file:
            size = path.stat().st_size
            data = b"" if size > limit else file.read(size or limit + 1)
    except OSError as error:
        raise InputError(why_unreadable(path, error)) from None
    if max(size, len(data)) > limit:
        raise InputError(
            f"{path}: larger than the limit of {limit // 1_000_000} MB for a file of its kind. "
            "Check that it is the right file, or split it."
        )
    return data


def decode(
    path: Path,
    data: bytes,
    encoding: str | None = None,
    remedy: str = "Save it as UTF-8, or set `encoding` (such as cp1250 or cp1251).",
) -> Text:
    """Text with \\n line ends. `encoding` is for files that are not plainly Unicode."""
    unicode = _unicode_encoding(data)
    notices: tuple[str, ...] = ()
    try:
        text = data.decode(unicode or "utf-8")
    except UnicodeError:
        codec = unicode or encoding or "cp1252"
        try:
            text = data.decode(codec, "replace")
        except (LookupError, UnicodeError):
            raise InputError(f"{path}: {codec!r} is not a text encoding. {remedy}") from None
        guessed = not unicode and not encoding
        if guessed and (line := _first_japanese_line(data)):
            remedy = remedy.replace("(such as cp1250 or cp1251)", "to cp932")
            cause = "this looks like Japanese in the encoding cp932 (Shift JIS)"
            raise InputError(f"{path}, line {line}: {cause}. {remedy}") from None
        if odd := (_NOT_WESTERN.search(text) if guessed else re.search("\ufffd", text)):
            line = text.count("\n", 0, odd.start()) + 1
            cause = "the text's encoding cannot be told" if guessed else f"this is not {codec} text"
            raise InputError(f"{path}, line {line}: {cause}. {remedy}") from None
        if guessed:
            notices = (f"{path.name} is not UTF-8 and was read as Windows-1252",)
    text = _with_unix_newlines(text)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Check that it is the right file.")
    return Text(text, notices)


def _first_japanese_line(data: bytes) -> int | None:
    """Short Japanese words can pass for Windows-1252, but no Latin letter stands beside them."""
    with suppress(UnicodeError):
        text = data.decode("cp932")
        for word in re.finditer(r"(?<![A-Za-z])[^\x00-\x7f]+(?![A-Za-z]|[^\x00-\x7f])", text):
            # The first bytes of the kana and of the common kanji.
            if 0x82 <= word[0].encode("cp932", "replace")[0] <= 0x98:
                return text.count("\n", 0, word.start()) + 1
    return None


def read_text_leniently(path: Path) -> str:
    """For files that a program wrote: what matters in them is ASCII, so any code page will do."""
    data = read_bytes(path)
    try:
        text = data.decode(_unicode_encoding(data) or "utf-8")
    except UnicodeError:
        text = data.decode("latin-1")
    return _with_unix_newlines(text)


def _with_unix_newlines(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    return re.sub(r"\r{1,2}\n|\r", "\n", text) if "\r" in text else text


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def why_unreadable(path: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        hint = ""
        with suppress(OSError):
            hint = near_match(path.name, (other.name for other in path.parent.iterdir()), 0.9)
        return f"{path}: no such file.{hint or ' Check the path.'}"
    return f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."


def near_match(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """' Did you mean `x`?', or nothing."""
    known = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold()[:200], known, 1, cutoff)
    return f" Did you mean `{known[close[0]]}`?" if close else ""


def quoted(value: object) -> str:
    """A user's value for a message: quoted, cut to 60 characters, control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
