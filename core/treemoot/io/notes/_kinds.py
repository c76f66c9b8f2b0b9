# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return"
"""Kernel: tell what kind each of the scanner's notes is, and read the usual forms of support.

The text ends in a NUL byte, and each of its comments is closed.
"""

import cython

from treemoot.prelude import Bytes, ConstBytes, ConstInts, Floats, Ints

# The bits of a note's kind.
KINDS = {"unusual": 1, "unread": 2, "named": 4, "loose": 8, "colon": 16}
_UNUSUAL = cython.declare(cython.int, 1)  # it is not fit to be copied as it is
_UNREAD = cython.declare(cython.int, 2)  # it may have a support in another form
_NAMED = cython.declare(cython.int, 4)  # its label is more than figures
_LOOSE = cython.declare(cython.int, 8)  # it has a comment that is not [&key=value,...]
_COLON = cython.declare(cython.int, 16)


def hash_of(key: bytes) -> int:
    digest = 0
    for byte in key:
        digest = (digest * 31 + byte) & 0x3FFFFFF
    return digest


@cython.final
@cython.cclass
class Reader:
    """`support_keys` are the hashes of the keys of supports, and last that of NHX's."""

    text: ConstBytes
    support_keys: ConstInts
    missing: cython.double

    # Of the note in hand.
    kind: cython.int
    keys: cython.int
    annotated: cython.double
    bracketed: cython.double
    value: cython.double

    def __init__(self, text: ConstBytes, support_keys: ConstInts) -> None:
        self.text = text
        self.support_keys = support_keys
        self.missing = float("nan")

    def read(self, notes: ConstInts, kinds: Bytes, keys: Ints, supports: Floats) -> None:
        """Notes with the same `keys` have, most likely, annotations under the same keys."""
        note: cython.Py_ssize_t
        i: cython.int
        support: cython.double
        with cython.nogil:
            for note in range(len(kinds)):
                self.kind = self.keys = 0
                self.annotated = self.bracketed = self.missing
                i = notes[4 * note + 2]
                support = self._label(notes[4 * note + 1], i)
                while i < notes[4 * note + 3]:
                    if self.text[i] == ord("["):
                        i = self._comment(i + 1)
                    i += 1
                if self.annotated == self.annotated:  # not NaN
                    support = self.annotated
                supports[note] = support if support == support else self.bracketed
                kinds[note] = self.kind
                keys[note] = self.keys

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _label(self, start: cython.int, end: cython.int) -> cython.double:
        """Return the last of figures such as 95.1/100, or NaN."""
        if start == end:
            return self.missing
        i: cython.int = self._figure(start)
        while 0 < i < end and self.text[i] == ord("/"):
            i = self._figure(i + 1)
        if i == end:
            return self.value
        self.kind |= _NAMED
        first: cython.uchar = self.text[start] | 32
        if not ord("a") <= first <= ord("z") or (
            first == ord("n") and self.text[start + 1] | 32 == ord("a")
        ):
            self.kind |= _UNREAD
        is_quoted: cython.bint = self.text[start] == ord("'") and self.text[end - 1] == ord("'")
        c: cython.uchar
        for i in range(start, end):
            c = self.text[i]
            if c == ord("/") or c == ord("["):
                self.kind |= _UNREAD
            if c == ord(":"):
                self.kind |= _COLON
            if c < ord(" ") or c == ord("\\") or not (is_quoted or self._is_bare(c)):
                self.kind |= _UNUSUAL
        return self.missing

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_bare(self, c: cython.uchar) -> cython.bint:
        return ord("a") <= c | 32 <= ord("z") or ord("-") <= c <= ord("9") or c == ord("_")

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _comment(self, i: cython.int) -> cython.int:
        """Read from inside a comment's bracket, and return where its other bracket is."""
        separator: cython.uchar = ord(",")
        known: cython.Py_ssize_t = len(self.support_keys) - 1
        digest: cython.int
        c: cython.uchar
        if self.text[i] != ord("&"):
            return self._remark(i)
        if self.text[i + 1] == ord("&"):
            self.kind |= _LOOSE | _COLON
            separator = ord(":")
            known += 1
        elif self.text[i + 1] == ord("]"):
            self.kind |= _UNUSUAL
        elif self.text[i + 2] == ord(" "):  # MrBayes' [&B name 0.1], whose name is the key
            self.kind |= _LOOSE
            i += 2
        while self.text[i] != ord("]"):
            digest = 0
            i += 1
            while self.text[i] == ord(" "):
                i += 1
            c = self.text[i]
            while c > ord("]") or (
                c > ord(" ")
                and c != ord("=")
                and c != separator
                and c != ord("[")
                and c != ord("]")
            ):
                digest = (digest * 31 + c) & 0x3FFFFFF
                self.kind |= _COLON if c == ord(":") else 0
                i += 1
                c = self.text[i]
            self.keys = (self.keys + digest + 1) & 0x3FFFFFFF
            self._note_support(i, digest, known, separator)
            i = self._past_value(i, separator)
        return i

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _note_support(
        self, i: cython.int, digest: cython.int, known: cython.Py_ssize_t, separator: cython.uchar
    ) -> cython.void:
        key: cython.Py_ssize_t
        end: cython.int
        for key in range(known):
            if digest == self.support_keys[key] and self.annotated != self.annotated:
                end = self._figure(i + 1) if self.text[i] == ord("=") else 0
                if end and (self.text[end] == separator or self.text[end] == ord("]")):
                    self.annotated = self.value
                else:
                    self.kind |= _UNREAD

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _past_value(self, i: cython.int, separator: cython.uchar) -> cython.int:
        """Find the separator that is in no braces or quotes, or else the end of the comment."""
        braces: cython.int = 0
        brackets: cython.int = 0
        is_quoted: cython.bint = False
        c: cython.uchar
        while True:
            c = self.text[i]
            if not ord("-") <= c <= ord("9"):
                if not brackets and (
                    c == ord("]") or (c == separator and braces <= 0 and not is_quoted)
                ):
                    return i
                if c == ord("[") or c == ord("]") or c < ord(" "):
                    brackets += (c == ord("[")) - (c == ord("]"))
                    self.kind |= _UNUSUAL | _UNREAD
                elif c == ord(":"):
                    self.kind |= _COLON
                elif c == ord('"'):
                    is_quoted = not is_quoted
                elif not is_quoted:
                    braces += (c == ord("{")) - (c == ord("}"))
            i += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _remark(self, i: cython.int) -> cython.int:
        """RAxML puts a support in brackets."""
        end: cython.int = self._figure(i)
        self.kind |= _LOOSE
        if not end or self.text[end] != ord("]"):
            self.kind |= _UNREAD
        elif self.bracketed != self.bracketed:
            self.bracketed = self.value
        return self._past_value(i, ord("]"))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _figure(self, i: cython.int) -> cython.int:
        """Read up to 15 digits, which is exact, into `value`. Return where they end, or 0."""
        digits: cython.longlong = 0
        count: cython.int = 0
        point: cython.bint = False
        unit: cython.longlong = 1
        while count < 16 and (
            ord("0") <= self.text[i] <= ord("9") or (self.text[i] == ord(".") and not point)
        ):
            if self.text[i] == ord("."):
                point = True
            else:
                digits = digits * 10 + (self.text[i] - ord("0"))
                unit *= 10 if point else 1
                count += 1
            i += 1
        self.value = cython.cast(cython.double, digits) / unit
        return i if 0 < count < 16 else 0
