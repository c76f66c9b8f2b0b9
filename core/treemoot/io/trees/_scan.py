# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return"
"""Kernel: scan the text of trees into flat arrays, with no tree objects.

The text ends in eight NUL bytes, at which every loop stops, so no index needs a check. A tree is
read whole or not at all: where the text ends early, the caller comes back with more. Tips get
the number of their spelling, and what a spelling means is left to the caller.
"""

from typing import Any

import cython

from treemoot.prelude import (
    Bytes,
    ConstBytes,
    Floats,
    Ints,
    Text,
    Words,
    as_text,
    eight_bytes,
    read_number,
    zero_bytes,
)

Word: Any = cython.typedef(cython.p_const_char)
Place: Any = cython.typedef(cython.Py_ssize_t)

# Why a scan stopped. "other" is text that starts no tree, and those after it are faults at `at`.
STATUS = ("", "end", "more", "pause", "crowded", "full", "other", "name", "length", "quote", "next")
_READ = cython.declare(cython.int, 0)
_END = cython.declare(cython.int, 1)  # of the text, between trees
_MORE = cython.declare(cython.int, 2)  # the end of the text, within a tree or comment
_PAUSE = cython.declare(cython.int, 3)  # `heads` is full
_CROWDED = cython.declare(cython.int, 4)  # the table of spellings is full
_FULL = cython.declare(cython.int, 5)  # `codes` or `stack` is
_OTHER = cython.declare(cython.int, 6)
_NO_NAME = cython.declare(cython.int, 7)
_BAD_LENGTH = cython.declare(cython.int, 8)
_OPEN_QUOTE = cython.declare(cython.int, 9)
_AFTER_NODE = cython.declare(cython.int, 10)

_LONGEST = cython.declare(cython.double, 1e150)  # so that sums of weighted lengths are finite

# What `heads` has of each tree, after where it starts. See `scan`.
_NAME = cython.declare(cython.int, 1)
_NAME_END = cython.declare(cython.int, 2)
_WEIGHT = cython.declare(cython.int, 3)
_MARKS = cython.declare(cython.int, 4)
_REMARK = cython.declare(cython.int, 5)
_BODY = cython.declare(cython.int, 6)
_NODES_END = cython.declare(cython.int, 7)
_FIELDS = cython.declare(cython.int, 8)
_ROOTED = cython.declare(cython.int, 1)
_UNROOTED = cython.declare(cython.int, 2)

# Kinds of byte. The first two may be inside a bare name.
_LETTER = cython.declare(cython.uchar, 0)
_QUOTE = cython.declare(cython.uchar, 1)
_BLANK = cython.declare(cython.uchar, 2)
_MARK = cython.declare(cython.uchar, 3)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _length(word: Word) -> cython.int:
    size: cython.int = 0
    if cython.compiled:
        while word[size]:
            size += 1
        return size
    else:  # noqa: RET505
        return len(word)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _ends_node(c: cython.uchar) -> cython.bint:
    """Say whether it is "," or ")", in one branch, which a processor guesses well."""
    return (c - ord(",")) * (c - ord(")")) == 0


@cython.final
@cython.cclass
class Scanner:
    """Keeps the spellings met so far: number i is `pool[starts[i]:starts[i + 1]]`."""

    nexus: cython.bint
    tnt: cython.bint
    kind: Bytes
    missing: cython.double

    spellings = cython.declare(cython.int, visibility="readonly")
    pool: Bytes
    spelled: Text  # the same, to be read
    starts: Ints
    slots: Ints  # open addressing; a spelling's number plus 1
    ends: Words  # the first eight bytes of each, and the last eight
    mask: cython.ulonglong
    shift: cython.int  # which leaves a slot of a hash

    text: Text
    stop: cython.int
    last: cython.bint
    room: Place  # for nodes
    codes: Ints
    lengths: Floats
    stack: Ints
    notes: Ints
    heads: Ints

    trees = cython.declare(cython.int, visibility="readonly")
    nodes = cython.declare(cython.int, visibility="readonly")
    noted = cython.declare(cython.int, visibility="readonly")
    done = cython.declare(cython.int, visibility="readonly")  # all before this has been read
    at = cython.declare(cython.int, visibility="readonly")
    depth = cython.declare(cython.int, visibility="readonly")  # of brackets, at a fault
    opened = cython.declare(cython.int, visibility="readonly")  # an open comment or quote, or -1

    note: Place  # where the next goes in `notes`

    def __init__(
        self,
        nexus: cython.bint,
        tnt: cython.bint,
        kind: Bytes,
        pool: Bytes,
        starts: Ints,
        slots: Ints,
        ends: Words,
    ) -> None:
        """The arrays have zeros. `slots` is 2^n long, and `ends` twice as long as `starts`."""
        self.nexus = nexus
        self.tnt = tnt
        self.missing = float("nan")
        self.kind = kind
        self.pool = pool
        self.spelled = as_text(pool)
        self.starts = starts
        self.slots = slots
        self.ends = ends
        self.mask = len(slots) - 1
        self.shift = 65 - len(slots).bit_length()
        self.spellings = 0
        for byte in [*range(32), *b"()[],:;", *(b"*=" if tnt else b"")]:
            kind[byte] = _MARK
        for byte in list(b" \t\n\r\v\f\x1a"):  # DOS ends a file with the last
            kind[byte] = _BLANK
        kind[ord("'")] = kind[ord('"')] = _QUOTE

    def scan(
        self,
        text: ConstBytes,
        at: cython.int,
        last: cython.bint,
        codes: Ints,
        lengths: Floats,
        stack: Ints,
        notes: Ints,
        heads: Ints,
    ) -> str:
        """Read trees from `at` on, and say why it stopped. `last` says that no text follows.

        Each node with a label or comment gets four `notes`: its number, where its label starts
        and ends, and where its text ends. Each tree gets eight `heads`: where it starts, where its
        name starts and ends, where its weight starts (else 0), its marks (1 for rooted plus
        2 for unrooted), where the first longer comment before it starts (else where the text ends),
        where its body starts, and where its nodes end. `stack` has zeros, as many as `codes`.
        """
        status: cython.int = _READ
        room: cython.int = len(heads) // _FIELDS
        self.text = as_text(text)
        self.stop = len(text) - 8
        self.last = last
        self.room = len(codes)
        self.codes = codes
        self.lengths = lengths
        self.stack = stack
        self.notes = notes
        self.heads = heads
        self.trees = self.nodes = self.noted = 0
        self.done = at
        with cython.nogil:
            while status == _READ:
                self.opened = -1
                self.depth = 0
                status = self._head() if self.trees < room else _PAUSE
                if status == _READ:
                    self.heads[_FIELDS * self.trees + _BODY] = self.at
                    status = self._body()
        return STATUS[status]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fault(self, i: cython.int, status: cython.int) -> cython.int:
        self.at = i
        return _MORE if i == self.stop else status

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _head(self) -> cython.int:
        """Read what comes before a tree's first bracket, and leave `at` there."""
        head: cython.int = _FIELDS * self.trees
        i: cython.int = self.done
        field: cython.int
        for field in range(_NAME, _NODES_END):
            self.heads[head + field] = 0
        self.heads[head + _REMARK] = self.stop
        while True:
            i = self._skip_marks(i)
            if self.text[i] == ord(";") and not self.tnt:
                i += 1
            elif self.text[i] == ord("#") and not self.nexus and i and self.text[i - 1] < ord(" "):
                i = self._line_end(i)
            elif self._says(i, b"//") and not self.nexus and not self.tnt:  # PAML's remark
                if self._says(i + 2 + (self.text[i + 2] == ord(" ")), b"end of file"):
                    self.heads[head] = self.at = i
                    return _OTHER
                i = self._line_end(i)
            elif self._says(i, b"/*") or self._says(i, b"/ *"):  # and PAML's other kind
                i = self._starred_remark(i)
            elif self.text[i] == 0xEF and self.text[i + 1] == 0xBB and self.text[i + 2] == 0xBF:
                i += 3  # the byte order mark of a file that was joined on
            elif self.text[i] == 0xC2 and self.text[i + 1] == 0xA0:
                i += 2  # a hard space
            elif self.text[i] == 0xA0:
                i += 1
            else:
                break
        self.heads[head] = self.at = i
        if i == self.stop:
            return _END if self.opened < 0 and not self.heads[head + _WEIGHT] else _MORE
        if self.nexus:
            return self._tree_command(i)
        if self.tnt and self.text[i] != ord("("):
            return self._fault(i, _OTHER)
        self.at = i
        return _READ

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _says(self, i: cython.int, word: Word) -> cython.bint:
        """Say whether the text at `i` is `word`, which is in lower case, in any case."""
        k: cython.int
        c: cython.uchar
        for k in range(_length(word)):
            c = self.text[i + k]
            if ord("A") <= c <= ord("Z"):
                c |= 32
            if c != word[k]:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _line_end(self, i: cython.int) -> cython.int:
        while self.text[i] >= ord(" ") or self.text[i] == ord("\t"):
            i += 1
        return i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _starred_remark(self, start: cython.int) -> cython.int:
        """Return where it ends, or where the text does."""
        i: cython.int = start + 2
        while self.text[i]:
            if self._says(i, b"*/") or self._says(i, b"* /"):
                return i + 2 + (self.text[i + 1] == ord(" "))
            i += 1
        self.opened = start
        return i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tree_command(self, i: cython.int) -> cython.int:
        """Read `tree NAME =`."""
        head: cython.int = _FIELDS * self.trees
        start: cython.int
        if self.text[i] | 32 == ord("u"):
            i += 1
        if not self._says(i, b"tree"):
            return _MORE if self.stop - i < 4 and not self.last else _OTHER
        i += 4
        if (
            self.kind[self.text[i]] == _LETTER
            and self.text[i] != ord("*")
            and self.text[i] != ord("=")
        ):
            return _OTHER
        i = self._skip_marks(i)
        if self.text[i] == ord("*"):
            i = self._skip_marks(i + 1)
        self.heads[head + _NAME] = self.heads[head + _NAME_END] = start = i
        while self.text[i] != ord("="):
            if i == start and self.kind[self.text[i]] == _QUOTE:
                i = self._quoted(i)
                if i < 0:
                    return self._fault(-i, _OPEN_QUOTE)
            elif self.text[i] < ord(" ") or self.text[i] == ord(";"):
                return self._fault(i, _OTHER)
            else:
                i += 1
            self.heads[head + _NAME_END] = i
            i = self._skip_marks(i)
        while self.text[i] == ord("="):  # one release of LogCombiner wrote two
            i = self._skip_marks(i + 1)
        self.at = i
        if self.kind[self.text[start]] == _QUOTE:
            start += 1
        if (
            not self.heads[head + _MARKS]
            and self.text[start] == ord("S")
            and self.text[start + 1] == ord("T")
            and self.text[start + 2] == ord("A")
            and self.text[start + 3] == ord("T")
            and self.text[start + 4] == ord("E")
            and self.text[start + 5] == ord("_")
            and ord("0") <= self.text[start + 6] <= ord("9")
        ):
            self.heads[head + _MARKS] = _ROOTED
        return _READ

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _skip_marks(self, i: cython.int) -> cython.int:
        """Skip blanks and comments, and note `[&R]`, `[&U]` and `[&W ...]` for the next tree."""
        head: cython.int = _FIELDS * self.trees
        letter: cython.int
        after: cython.int
        end: cython.int
        while True:
            if self.kind[self.text[i]] == _BLANK:
                i += 1
                continue
            if self.text[i] != ord("["):
                return i
            if self.text[i + 1] == ord("&") and self.text[i + 2]:
                letter = self.text[i + 2] | 32
                after = self.text[i + 3]
                if after == ord("]") or after == ord(",") or after == ord(" "):
                    if letter == ord("r"):
                        self.heads[head + _MARKS] |= _ROOTED
                    elif letter == ord("u"):
                        self.heads[head + _MARKS] |= _UNROOTED
                if letter == ord("w") and after < ord("A"):
                    self.heads[head + _WEIGHT] = i + 1
            end = self._comment(i)
            if end - i > 4:
                self.heads[head + _REMARK] = min(i, self.heads[head + _REMARK])
            i = end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _body(self) -> cython.int:
        """Read a tree's nodes from `at`, and count the tree if it is whole."""
        i: Place = self.at
        node: Place = self.nodes
        depth: Place = 0
        brackets: cython.ulonglong = 0x2828282828282828
        opened: Place
        c: cython.uchar
        code: cython.int
        end: Place
        length: cython.double
        is_bare: cython.bint
        self.note = 4 * self.noted
        while True:
            # No processor could guess how many brackets open, so they are counted without a branch.
            opened = zero_bytes(eight_bytes(self.text, i) ^ brackets)
            depth += opened
            i += opened
            end = self._plain_letters(i)
            c = self.text[end]
            if end == i or not (c == ord(":") or _ends_node(c)):
                self.depth = depth
                i = self._before_name(i)
                depth = self.depth
                if depth <= self.room and self.kind[self.text[i]] > _QUOTE:
                    return self._fault(i, _NO_NAME)
                end = self._word(i)
                if end < 0:
                    self.depth = 0
                    return self._fault(-end, _OPEN_QUOTE)
                if end == self.stop and depth <= self.room:
                    return self._fault(end, _MORE)
            if depth > self.room:
                return _FULL
            code = self._spelling(i, end)
            if code < 0:
                return _CROWDED
            i = end
            while True:  # finish the tip, and then each node that closes
                if node == self.room:
                    return _FULL
                self.codes[node] = code
                if self.text[i] == ord(":"):
                    length, end = read_number(self.text, i + 1, ord("."))
                    is_bare = abs(length) < _LONGEST and _ends_node(self.text[end])
                else:
                    length, end = self.missing, i
                    is_bare = _ends_node(self.text[end])
                self.lengths[node] = length
                if not is_bare:
                    end = self._rest_of_node(i, node, depth == 0)
                    if end < 0:
                        return -end
                i = end
                c = self.text[i]
                node += 1
                if not depth:
                    self.depth = 0
                    return self._finish(i, node)
                self.stack[depth - 1] += 1
                if c != ord(")"):
                    break
                i += 1
                depth -= 1
                code = -self.stack[depth]
                self.stack[depth] = 0
            if c == ord(","):
                i += 1
            elif not (self.tnt and (c == ord("(") or self.kind[c] <= _QUOTE)):
                self.depth = depth
                return self._fault(i, _AFTER_NODE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _before_name(self, i: Place) -> Place:
        """Pass over blanks, comments and brackets, which add to the `depth`."""
        while True:
            if self.text[i] == ord("["):
                i = self._comment(i)
            elif self.text[i] == ord("(") or self.kind[self.text[i]] == _BLANK:
                self.depth += self.text[i] == ord("(")
                i += 1
            else:
                return i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rest_of_node(self, i: Place, node: Place, is_root: cython.bint) -> Place:
        """Read a label, a length and comments. Return where they end, or minus a status."""
        start: Place = i
        end: Place = i
        number: Place
        measured: cython.bint = False
        commented: cython.bint = False
        length: cython.double
        c: cython.uchar
        self.lengths[node] = self.missing
        while True:
            c = self.text[i]
            if c == ord(":") and not measured:
                measured = True
                i += 1
                while self.text[i] == ord("[") or self.kind[self.text[i]] == _BLANK:
                    if self.text[i] == ord("["):
                        commented = True
                        i = self._comment(i)
                    else:
                        i += 1
                number = i
                length, i = read_number(self.text, number, ord("."))
                if not abs(length) < _LONGEST or self.kind[self.text[i]] <= _QUOTE:
                    i = self._missing_length(number, i)
                    if i < 0:
                        self.depth = 0
                        return -self._fault(-i, _BAD_LENGTH)
                self.lengths[node] = length
                c = self.text[i]
            if _ends_node(c):
                break
            if c == ord("["):
                commented = True
                if is_root:
                    self._note_weight(i + 1, measured)
                i = self._comment(i)
            elif self.kind[c] == _BLANK:
                i += 1
            elif c == ord("=") and self.tnt and start == end:
                start = i + 1
                end = i = self._tag(start)
            elif self.kind[c] <= _QUOTE and self.codes[node] < 0 and start == end and not measured:
                if self.tnt:
                    break
                start = i
                end = i = self._word(i)
                if i < 0:
                    self.depth = 0
                    return -self._fault(-i, _OPEN_QUOTE)
            else:
                break
        if commented or start < end:
            self.notes[self.note] = node
            self.notes[self.note + 1] = start
            self.notes[self.note + 2] = end
            self.notes[self.note + 3] = i
            self.note += 4
        return i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tag(self, i: cython.int) -> cython.int:
        """Return where the text ends that TNT puts on a node after '='. It may be empty."""
        c: cython.uchar = self.text[i]
        while c > ord(" ") and c != ord("(") and c != ord(")") and c != ord(";") and c != ord("*"):
            i += 1
            c = self.text[i]
        return i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _note_weight(self, i: cython.int, measured: cython.bint) -> cython.void:
        """Note a comment at the root if it may be a weight, as PHYLIP's `[0.3333]` is."""
        at: cython.int = i
        weight: cython.bint
        if self.text[i] == ord("&"):
            # Not `[&w=1]`, which annotates the root with a trait.
            weight = self.text[i + 1] | 32 == ord("w") and self.text[i + 2] == ord(" ")
        else:
            while self.text[at] == ord(" ") or ord("0") <= self.text[at] <= ord("9"):
                at += 1
            # After a length, a whole number is RAxML's support.
            weight = self.text[at] == ord(".") or (at > i and not measured)
        if weight and not self.heads[_FIELDS * self.trees + _WEIGHT]:
            self.heads[_FIELDS * self.trees + _WEIGHT] = i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _finish(self, i: cython.int, nodes: cython.int) -> cython.int:
        """Read what ends a tree, which a file's last tree may lack."""
        c: cython.uchar = self.text[i]
        if c == ord(";") or (self.tnt and c == ord("*")):
            i += 1
        elif not (i == self.stop and self.last and nodes - self.nodes > 2 and self.opened < 0):
            return self._fault(i, _AFTER_NODE)
        self.heads[_FIELDS * self.trees + _NODES_END] = self.nodes = nodes
        self.noted = self.note >> 2
        self.trees += 1
        self.done = i
        return _READ

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _comment(self, i: Place) -> Place:
        """Return where a comment ends, or where the text does."""
        start: Place = i
        level: cython.int = 1
        ones: cython.ulonglong = 0x0101010101010101
        word: cython.ulonglong
        marks: cython.ulonglong
        c: cython.uchar
        while level:
            # Pass over the bytes before NUL, or one of the four around the brackets.
            word = eight_bytes(self.text, i + 1)
            marks = (word | 6 * ones) ^ 0x5F * ones
            marks = ((word - ones) & ~word | (marks - ones) & ~marks) & 0x80 * ones
            if not marks:
                i += 8
                continue
            i += zero_bytes(marks) + 1
            c = self.text[i]
            if c == ord("]"):
                level -= 1
            elif c == ord("["):
                level += 1
            elif not c:
                self.opened = start
                return i
        return i + 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _word(self, i: Place) -> Place:
        """Return where a name or label ends, or minus where its quote failed."""
        end: Place
        c: cython.uchar = self.text[i]
        if self.kind[c] == _QUOTE:
            return self._quoted(i)
        while True:
            i = self._plain_letters(i)
            c = self.text[i]
            if self.kind[c] <= _QUOTE:
                i += 1
                continue
            end = i
            if c == ord("[") and self.text[i + 1] != ord("&"):  # a comment does not part a word
                i = self._comment(i)
                c = self.text[i]
                if self.kind[c] == _LETTER:
                    continue
                c = 0
            while c == ord(" "):
                i += 1
                c = self.text[i]
            if self.kind[c] > _QUOTE or self.tnt:
                return end

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _plain_letters(self, i: Place) -> Place:
        """Find the first byte that is below "-", or from ":" to "=", or from "[" to "]"."""
        ones: cython.ulonglong = 0x0101010101010101
        word: cython.ulonglong
        low: cython.ulonglong
        passed: cython.ulonglong
        while True:
            word = eight_bytes(self.text, i)
            # Each sum sets the top bit of the bytes past one bound. A letter is past an odd number.
            low = word & 0x7F * ones
            passed = low + (128 - ord("-")) * ones
            passed ^= (low + (128 - ord(":")) * ones) ^ (low + (128 - ord(">")) * ones)
            passed ^= (low + (128 - ord("[")) * ones) ^ (low + (128 - ord("^")) * ones)
            passed = ~(passed | word) & 0x80 * ones
            if passed:
                return i + zero_bytes(passed)
            i += 8

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _quoted(self, i: cython.int) -> cython.int:
        """Return where a quoted word ends, or minus where its line does."""
        start: cython.int = i
        mark: cython.uchar = self.text[i]
        c: cython.uchar
        while True:
            i += 1
            c = self.text[i]
            if c == mark:
                if self.text[i + 1] != mark:
                    return i + 1
                i += 1
            elif c < ord(" ") and c != ord("\t"):
                self.opened = start
                return -i
            elif c == ord("\\") and mark == ord("'") and self.text[i + 1] == mark:
                # Glottolog's escape, unless the standard reading makes sense of what follows.
                if self.text[i + 2] == mark:
                    i += self._ends_word(self.text[i + 3])
                else:
                    i += not self._ends_word(self.text[i + 2])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _ends_word(self, c: cython.uchar) -> cython.bint:
        return self.kind[c] > _QUOTE and c != ord(" ") and c != ord("(") and c != ord("]")

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _spelling(self, start: Place, end: Place) -> cython.int:
        """Return the number of a word, or -1 if it is new and there is no room."""
        all_bits: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
        golden: cython.ulonglong = 0x9E3779B97F4A7C15
        size: Place = end - start
        own: Place = min(size, 8)
        first: cython.ulonglong = eight_bytes(self.text, start) << (64 - 8 * own) & all_bits
        last: cython.ulonglong = eight_bytes(self.text, end - own) << (64 - 8 * own) & all_bits
        digest: cython.ulonglong = first
        if size > 16:
            digest ^= self._digest_of_middle(start, size)
        digest = (digest * golden + last) * golden & all_bits
        slot: cython.ulonglong = digest >> self.shift
        entry: Place = self.slots[slot]
        while entry:
            if (
                self.ends[2 * entry] == first
                and self.ends[2 * entry + 1] == last
                and self.starts[entry] - self.starts[entry - 1] == size
                and (size <= 16 or self._has_middle(entry, start, size))
            ):
                return entry - 1
            slot = (slot + 1) & self.mask
            entry = self.slots[slot]
        entry = self._new_spelling(start, size)
        if entry:
            self.ends[2 * entry] = first
            self.ends[2 * entry + 1] = last
            self.slots[slot] = entry
        return entry - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _digest_of_middle(self, start: Place, size: Place) -> cython.ulonglong:
        all_bits: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
        golden: cython.ulonglong = 0x9E3779B97F4A7C15
        digest: cython.ulonglong = 0
        k: Place
        for k in range(8, size - 8, 8):
            digest = (digest ^ eight_bytes(self.text, start + k)) * golden & all_bits
            digest ^= digest >> 32
        return digest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_middle(self, entry: Place, start: Place, size: Place) -> cython.bint:
        at: Place = self.starts[entry - 1]
        k: Place
        for k in range(8, size - 8, 8):
            if eight_bytes(self.spelled, at + k) != eight_bytes(self.text, start + k):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _new_spelling(self, start: Place, size: Place) -> Place:
        """Keep its letters, and return its number plus 1, or 0."""
        entry: Place = self.spellings + 1
        at: Place = self.starts[entry - 1]
        k: Place
        if entry == len(self.starts) or size > len(self.pool) - at:
            return 0
        for k in range(size):
            self.pool[at + k] = self.text[start + k]
        self.starts[entry] = at + size
        self.spellings = entry
        return entry

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _missing_length(self, start: Place, i: Place) -> Place:
        """Take R's `NA` or `NaN` where no number was found. Else return minus where it fails."""
        if i > start + (self.text[start] == ord("-") or self.text[start] == ord("+")):
            return -i
        if self.text[i] | 32 != ord("n"):
            return -i
        if self.text[i + 1] | 32 != ord("a"):
            return -i - 1
        i += 3 if self.text[i + 2] | 32 == ord("n") else 2
        return i if self.kind[self.text[i]] > _QUOTE else -i
