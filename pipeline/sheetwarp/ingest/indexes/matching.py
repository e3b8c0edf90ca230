"""Find an index entry for a scan by the sheet's number in the file's name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

Words = tuple[str, ...]


class NameFinder:
    """Entries by their names, whatever the letter case, punctuation and leading zeros."""

    def __init__(self, names: Sequence[Iterable[str]]) -> None:
        """`names[n]` holds the names of entry n."""
        self._entries: dict[Words, list[int]] = defaultdict(list)
        for number, own in enumerate(names):
            # 85 09 is also written 8509.
            spellings = {_words(form) for name in own for form in (name, name.replace(" ", ""))}
            for words in filter(None, spellings):
                self._entries[words].append(number)

    def whole(self, stem: str) -> list[int]:
        """The entries that are called just so."""
        return self._entries.get(_words(stem), [])

    def within(self, stem: str) -> list[int]:
        """The entries whose name stands in `stem` among words and years: 72P/15 in 72P15_1924.

        A letter or a short number next to it could be part of the sheet's number, so neither 72P
        nor 15 is found there.
        """
        words = _words(stem)
        edges = [0, *(n + 1 for n, word in enumerate(words) if _stands_apart(word))]
        ends = [*(n for n, word in enumerate(words) if _stands_apart(word)), len(words)]
        runs = [words[start:end] for start in edges for end in ends if start < end]
        found = [run for run in runs if run in self._entries]
        longest = max(map(len, found), default=0)
        found = [run for run in found if len(run) == longest]
        found = [run for run in found if not re.fullmatch(r"(1[89]|20)\d\d", "".join(run))] or found
        return sorted({entry for run in found for entry in self._entries[run]})


def _words(name: str) -> Words:
    found = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold())
    return tuple(word.lstrip("0") or "0" for word in found)


def _stands_apart(word: str) -> bool:
    return len(word) > 3 if word.isdecimal() else len(word) > 2 and bool(set(word) - set("ivx"))
