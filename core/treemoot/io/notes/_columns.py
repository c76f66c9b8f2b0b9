# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return"
"""Kernel: read the `[&key=value,...]` and NHX comments that the scanner has noted.

Keys and words are numbered as they are met, and what they mean is left to the caller. The text
ends in eight NUL bytes, and each of its comments is closed.
"""

import cython

from treemoot.prelude import ConstBytes, ConstInts, Floats, Ints, Text, as_text, read_number


@cython.final
@cython.cclass
class Reader:
    """Gives each value three `items` (its node, key and word) and a number, or NaN for a word.

    Each spelling has three `spans`: its start, its end, and its place in a vector, which is 0
    for a plain key, and -1 for a word or the key of a vector that is not all numbers. A jump gives
    its age twice: at place -2 with the state that it leaves, and at -3 with the next.
    `slots` has zeros, and is 2^n long.

    `is_unusual` says that it met a control character, or brackets that are no plain annotation.
    """

    data: ConstBytes
    text: Text
    slots: Ints
    spans: Ints
    items: Ints
    numbers: Floats
    missing: cython.double
    mask: cython.ulonglong
    takes_jumps: cython.bint
    value: cython.double  # of the number just read
    spellings = cython.declare(cython.int, visibility="readonly")
    count = cython.declare(cython.int, visibility="readonly")
    is_unusual = cython.declare(cython.bint, visibility="readonly")

    def __init__(
        self,
        text: ConstBytes,
        slots: Ints,
        spans: Ints,
        items: Ints,
        numbers: Floats,
    ) -> None:
        self.data = text
        self.text = as_text(text)
        self.slots = slots
        self.spans = spans
        self.items = items
        self.numbers = numbers
        self.missing = float("nan")
        self.mask = len(slots) - 1
        self.spellings = self.count = 0
        self.is_unusual = False

    def read(self, notes: ConstInts, takes_jumps: cython.bint) -> bool:
        """Read the comments that the scanner has noted. Say if there was room."""
        note: cython.Py_ssize_t
        node: cython.int
        start: cython.int
        stop: cython.int
        at: cython.int
        room: cython.int = len(self.numbers)
        names: cython.int = len(self.spans) // 3
        roomy: cython.bint = True
        self.takes_jumps = takes_jumps
        with cython.nogil:
            for note in range(len(notes) // 4):
                node = notes[4 * note]
                stop = notes[4 * note + 3]
                start = notes[4 * note + 2]
                if self.count + stop - start > room or self.spellings + stop - start > names:
                    roomy = False
                    break
                for at in range(notes[4 * note + 1], start):
                    if self.text[at] == ord("["):
                        self.is_unusual = True
                while start < stop:
                    if self.text[start] == ord("["):
                        start = self._comment(node, start + 1, stop)
                    elif self.text[start] < ord(" "):
                        self.is_unusual = True
                    start += 1
        return roomy

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _comment(self, node: cython.int, i: cython.int, stop: cython.int) -> cython.int:
        """Read from inside a comment's bracket, and return where its other bracket is."""
        separator: cython.uchar = ord(",")
        key: cython.int
        key_end: cython.int
        end: cython.int
        letter: cython.uchar
        if self.text[i] != ord("&"):
            self.is_unusual = True
            return self._until(i, stop, 0, 0)
        letter = self.text[i + 1]
        if letter == ord("&"):  # NHX, whose name passes for a key without a value
            separator = ord(":")
        elif (letter == ord("B") or letter == ord("N")) and self.text[i + 2] == ord(" "):
            self._branch_value(node, self._past_blanks(i + 2), stop)
        elif letter == ord("E") and self.text[i + 2] == ord(" "):
            self.is_unusual = True
        while i < stop and self.text[i] != ord("]"):
            key = i + 1
            i = key_end = self._until(key, stop, separator, ord("="))
            if self.text[i] != ord("="):
                continue
            i = self._past_blanks(i + 1)
            if self.text[i] == ord("{"):
                end = self._until(i, stop, separator, 0)
                if not self.takes_jumps:
                    self._vector(node, key, key_end, i)
                elif self.text[self._past_blanks(i + 1)] == ord("{"):
                    self._jumps(node, key, key_end, i + 1, end)
            else:
                end = self._number(i)
                if end < 0 or (self.text[end] != separator and self.text[end] != ord("]")):
                    end = self._until(i, stop, separator, 0)
                    self.value = self.missing
                    self.items[3 * self.count + 2] = self._spelling(i, end, -1)
                self._add(node, self._spelling(key, key_end, 0))
            i = end
        return i

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _branch_value(self, node: cython.int, key: cython.int, stop: cython.int) -> cython.void:
        """Take the name and number of MrBayes' `[&B name 0.1]`."""
        key_end: cython.int = self._until(key, stop, ord(" "), ord("="))
        end: cython.int
        if self.text[key_end] == ord(" "):
            end = self._number(self._past_blanks(key_end))
            if end >= 0 and self.text[end] == ord("]"):
                self._add(node, self._spelling(key, key_end, 0))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _until(
        self, i: cython.int, stop: cython.int, one: cython.uchar, other: cython.uchar
    ) -> cython.int:
        """Find the first of two marks that is not enclosed, or else the end of the comment."""
        braces: cython.int = 0
        brackets: cython.int = 0
        quoted: cython.bint = False
        c: cython.uchar
        while i < stop:
            while ord("-") <= self.text[i] <= ord("9"):  # the bulk of most values
                i += 1
            c = self.text[i]
            if c == ord("]") and not brackets:
                break
            if (c == one or c == other) and braces <= 0 and not brackets and not quoted:
                break
            if c == ord("[") or c == ord("]"):
                brackets += 1 if c == ord("[") else -1
                self.is_unusual = True
            elif c < ord(" "):
                self.is_unusual = True
            elif c == ord('"'):
                quoted = not quoted
            elif c >= ord("{") and not quoted:
                braces += (c == ord("{")) - (c == ord("}"))
            i += 1
        return i

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _past_blanks(self, i: cython.int) -> cython.int:
        while 0 < self.text[i] <= ord(" "):
            if self.text[i] != ord(" "):
                self.is_unusual = True
            i += 1
        return i

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _add(self, node: cython.int, key: cython.int) -> cython.void:
        self.items[3 * self.count] = node
        self.items[3 * self.count + 1] = key
        self.numbers[self.count] = self.value
        self.count += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _vector(
        self, node: cython.int, key: cython.int, key_end: cython.int, i: cython.int
    ) -> cython.void:
        """Take a vector if it has only numbers, and else its key."""
        before: cython.int = self.count
        while self.text[i] != ord("}"):
            i = self._number(self._past_blanks(i + 1))
            if i < 0 or (self.text[i] != ord(",") and self.text[i] != ord("}")):
                self.count = before
                self.value = 0
                self._add(node, self._spelling(key, key_end, -1))
                break
            self._add(node, self._spelling(key, key_end, self.count - before + 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _jumps(
        self, node: cython.int, key: cython.int, key_end: cython.int, i: cython.int, end: cython.int
    ) -> cython.void:
        """Take the last three parts of each inner vector, if the first of those is a number."""
        age: cython.int = 0
        origin: cython.int = 0
        state: cython.int = 0
        quoted: cython.bint = False
        at: cython.int
        c: cython.uchar
        for at in range(i, end):
            c = self.text[at]
            quoted ^= c == ord('"')
            if c == ord(",") and not quoted:
                age, origin, state = origin, state, at + 1
            elif (c == ord("{") or c == ord("}")) and not quoted:
                if c == ord("}") and age and self._number(self._past_blanks(age)) == origin - 1:
                    self.items[3 * self.count + 2] = self._spelling(origin, state - 1, -1)
                    self._add(node, self._spelling(key, key_end, -2))
                    self.items[3 * self.count + 2] = self._spelling(state, at, -1)
                    self._add(node, self._spelling(key, key_end, -3))
                age, origin, state = 0, 0, at + 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _spelling(self, start: cython.int, end: cython.int, place: cython.int) -> cython.int:
        golden: cython.ulonglong = 0x9E3779B97F4A7C15
        bits: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
        slot: cython.ulonglong = place + 1
        i: cython.int
        at: cython.int
        for i in range(start, end):
            slot = (slot * 257 + self.text[i]) & bits
        slot = ((slot * golden) >> 32) & self.mask
        while self.slots[slot]:
            at = 3 * self.slots[slot] - 3
            if self.spans[at + 2] == place and self.spans[at + 1] - self.spans[at] == end - start:
                i = start
                while i < end and self.text[i] == self.text[self.spans[at] + i - start]:
                    i += 1
                if i == end:
                    return self.slots[slot] - 1
            slot = (slot + 1) & self.mask
        at = 3 * self.spellings
        self.spans[at] = start
        self.spans[at + 1] = end
        self.spans[at + 2] = place
        self.spellings += 1
        self.slots[slot] = self.spellings
        return self.spellings - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _number(self, i: cython.int) -> cython.int:
        """Read a number into `value`, and return what follows its blanks, or -1 if it is none."""
        value: cython.double
        end: cython.Py_ssize_t
        value, end = read_number(self.text, i, ord("."))
        self.value = value + 0.0  # which leaves no sign on a zero
        return self._past_blanks(end) if abs(value) < 1e298 else -1
