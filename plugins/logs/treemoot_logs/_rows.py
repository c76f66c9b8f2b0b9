# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# mypy: disable-error-code="misc, no-untyped-call, no-any-return, return"
"""Kernel: read the rows of a log as numbers. The text ends with a line break and eight NULs."""

import cython

from treemoot.prelude import ConstBytes, Floats, Text, as_text, eight_bytes, read_number

_INF = cython.declare(cython.ulonglong, int.from_bytes(b"inf", "little"))
_NAN = cython.declare(cython.double, float("nan"))
_INFINITY = cython.declare(cython.double, float("inf"))


def read_rows(
    data: ConstBytes, separator: cython.uchar, width: cython.int, out: Floats
) -> tuple[int, int, int]:
    """Fill `out`, which has `width` columns one after another, with NaN for a word.

    Return the number of rows, and the start and cells of a line of another width, or -1 and 0.
    A `separator` that is a blank stands for any run of blanks and tabs.
    """
    text: Text = as_text(data)
    stop: cython.Py_ssize_t = len(data) - 8
    room: cython.Py_ssize_t = len(out) // width
    rows: cython.Py_ssize_t = 0
    faulty: cython.Py_ssize_t = -1
    i: cython.Py_ssize_t = 0
    line: cython.Py_ssize_t
    cells: cython.int = 0
    other: cython.uchar = 9 if separator == 32 else separator
    c: cython.uchar
    with cython.nogil:
        while i < stop:
            line, cells = i, 0
            while text[i] == 32 or text[i] == 9:
                i += 1
            c = text[i]
            if c == ord("#") or c == ord("["):
                while text[i] != 10 and text[i] != 13:
                    i += 1
            while text[i] != 10 and text[i] != 13:
                if cells < width:
                    out[cells * room + rows], i = _read_cell(text, i, separator, other)
                while text[i] != separator and text[i] != other and text[i] != 10 and text[i] != 13:
                    i += 1
                cells += 1
                if text[i] == separator or text[i] == other:
                    i += 1
                while text[i] == 32 or (text[i] == 9 and (separator == 32 or cells >= width)):
                    i += 1
            i += 1
            if cells == width:
                rows += 1
            elif cells:
                faulty = line
                break
    return rows, faulty, cells


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _read_cell(
    text: Text, i: cython.Py_ssize_t, separator: cython.uchar, other: cython.uchar
) -> tuple[cython.double, cython.Py_ssize_t]:
    """Return the number, or NaN, and where it ends or turns out to be a word."""
    value: cython.double
    i += text[i] == ord('"')
    is_negative: cython.bint = text[i] == ord("-")
    at: cython.Py_ssize_t = i + (is_negative or text[i] == ord("+"))
    if (eight_bytes(text, at) | 0x202020) & 0xFFFFFF == _INF:
        return -_INFINITY if is_negative else _INFINITY, at
    value, i = read_number(text, i, ord(".") if separator == ord(",") else ord(","))
    while text[i] == ord('"') or (text[i] == 32 and separator != 32):
        i += 1
    if text[i] == separator or text[i] == other or text[i] == 10 or text[i] == 13:
        return value, i
    return _NAN, i
