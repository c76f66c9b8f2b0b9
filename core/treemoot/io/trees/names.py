"""From the bytes of a name to its text, and from there to a number."""

import contextlib
import itertools
import re

import numpy as np

from treemoot.io.streams.text import decode_text
from treemoot.model.taxa import Taxa, check_name, identity, numbers_of_identities, taxa_of_checked
from treemoot.runtime.arrays import Ints
from treemoot.runtime.patterns import regex

_APOSTROPHE = regex(r"\\'(?!')|''")
_PLAIN = regex(r"[-\w.|/#]{1,200}+(?:\n[-\w.|/#]{1,200}+)*+", re.ASCII)


def unquote_name(raw: bytes) -> str:
    """Return the text of a name or label, less its quotes or its comments."""
    text = decode_text(raw)
    if text.startswith("'"):
        return _APOSTROPHE.sub("'", text[1:-1])
    if text.startswith('"'):
        return text[1:-1].replace('""', '"')
    return (_without_comments(text) if "[" in text else text).strip("\u00a0 ")


def label_of(word: str) -> str:
    """Take off the quotes, if the word is in a pair of them."""
    return unquote_name(word.encode()) if len(word) > 1 and word[0] == word[-1] in "'\"" else word


def _without_comments(text: str) -> str:
    kept = []
    level = 0
    for letter in text:
        if letter == "[":
            level += 1
        elif not level:
            kept.append(letter)
        elif letter == "]":
            level -= 1
    return "".join(kept)


class Names:
    """Numbers the taxa of all files as they are met. `spelled` has each one's first spelling.

    With `inner`, the labels of inner nodes are taxa too.
    """

    def __init__(self, inner: bool = False) -> None:
        self.inner = inner
        self.spelled: list[str] = []
        self._identities: list[str] = []
        self._numbers: dict[str, int] = {}
        self._latest: tuple[bytes, Taxa, Ints] | None = None

    def taxa_of(self, numbers: Ints) -> tuple[Taxa, Ints]:
        """Return the taxa that have these sorted numbers, and the place of each among them."""
        # Trees in a row mostly have the same taxa, and then share them.
        key = numbers.tobytes()
        latest = self._latest
        if latest is None or latest[0] != key:
            own = {self._identities[n]: self.spelled[n] for n in numbers.tolist()}
            taxa = taxa_of_checked(own)
            latest = self._latest = key, taxa, numbers_of_identities(taxa, own)
        return latest[1:]

    def places_in(self, taxa: Taxa, first: int = 0) -> Ints:
        """Return the number among `taxa`, or -1, of each name from the `first` on."""
        return numbers_of_identities(taxa, self._identities[first:])

    def numbers(self, names: list[str]) -> list[int] | None:
        """Number many names at once, if they are plain, and all known or all new. Else None."""
        if not _PLAIN.fullmatch(text := "\n".join(names)):
            return None
        keys = identity(text).split("\n")
        with contextlib.suppress(KeyError):
            return [self._numbers[key] for key in keys]
        new = dict(zip(keys, itertools.count(len(self.spelled))))
        if len(new) < len(names) or not self._numbers.keys().isdisjoint(new):
            return None
        self._numbers |= new
        self._identities += keys
        self.spelled += names
        return list(new.values())

    def numbers_of(self, names: list[str]) -> Ints:
        """Number any names, such as those that another reader has met."""
        return np.array(self.numbers(names) or [self.number(name) for name in names], np.int32)

    def number(self, name: str) -> int:
        number = self._numbers.get(key := identity(name))
        if number is None:
            check_name(name)
            number = self._numbers[key] = len(self.spelled)
            self._identities.append(key)
            self.spelled.append(name)
        return number
