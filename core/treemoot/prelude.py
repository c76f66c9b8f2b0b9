# mypy: disable-error-code="misc, no-untyped-call, no-any-return, valid-type"
"""What kernels share: the types of arrays, some arithmetic, and the reading of numbers.

A kernel takes them with `from treemoot.prelude import ...`. The build puts their source in place of
that line, so compiled they cost no call.
"""

from typing import Any

import cython

__all__ = [
    "Bytes",
    "ConstBytes",
    "ConstFloats",
    "ConstInts",
    "ConstLongs",
    "ConstWords",
    "Floats",
    "Ints",
    "Longs",
    "Text",
    "Words",
    "as_text",
    "count_bits",
    "eight_bytes",
    "highest_bit",
    "lowest_bit",
    "read_number",
    "rounding_error",
    "zero_bytes",
]

Bytes: Any = cython.typedef(cython.uchar[::1])
Floats: Any = cython.typedef(cython.double[::1])
Ints: Any = cython.typedef(cython.int[::1])
Longs: Any = cython.typedef(cython.longlong[::1])
Words: Any = cython.typedef(cython.ulonglong[::1])

ConstBytes: Any = cython.typedef(cython.const[cython.uchar][::1])
ConstFloats: Any = cython.typedef(cython.const[cython.double][::1])
ConstInts: Any = cython.typedef(cython.const[cython.int][::1])
ConstLongs: Any = cython.typedef(cython.const[cython.longlong][::1])
ConstWords: Any = cython.typedef(cython.const[cython.ulonglong][::1])

# Bytes that end in eight NULs. Unlike an array, they cost nothing to pass to a function.
Text: Any = cython.typedef(cython.p_const_uchar)

# These are copied into kernels, whose own names they must not meet.
_PRELUDE_POWERS = cython.declare(cython.double[309], [float(f"1e{n}") for n in range(309)])
_PRELUDE_NAN = cython.declare(cython.double, float("nan"))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def count_bits(word: cython.ulonglong) -> cython.int:
    """Return how many bits of a 64-bit `word` are 1.

    >>> count_bits(0b10110)
    3
    """
    all_bits: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
    pairs: cython.ulonglong = 0x5555555555555555
    fours: cython.ulonglong = 0x3333333333333333
    eights: cython.ulonglong = 0x0F0F0F0F0F0F0F0F
    bytewise: cython.ulonglong = 0x0101010101010101
    word -= (word >> 1) & pairs
    word = (word & fours) + ((word >> 2) & fours)
    return ((((word + (word >> 4)) & eights) * bytewise) & all_bits) >> 56


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def lowest_bit(word: cython.ulonglong) -> cython.int:
    """Return the place of the lowest 1 in a `word` that has one.

    >>> lowest_bit(0b10110)
    1
    """
    return count_bits((word ^ (word - 1)) >> 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def highest_bit(word: cython.ulonglong) -> cython.int:
    """Return the place of the highest 1 in a `word` that has one.

    >>> highest_bit(0b10110)
    4
    """
    step: cython.int
    for step in range(6):
        word |= word >> (1 << step)
    return count_bits(word) - 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def rounding_error(first: cython.double, second: cython.double) -> cython.double:
    """Return exactly what the float sum of `first` and `second` lacks (Knuth's two-sum).

    >>> rounding_error(1e20, 1.0)
    1.0
    """
    rounded: cython.double = first + second
    taken: cython.double = rounded - first
    return (first - (rounded - taken)) + (second - taken)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def as_text(data: ConstBytes) -> Text:
    """Return `data` as a `Text`, which lasts as long as they do.

    >>> as_text(b"a" + bytes(8))[0]
    97
    """
    if not cython.compiled:
        return data
    return cython.address(data[0])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def eight_bytes(text: Text, at: cython.Py_ssize_t) -> cython.ulonglong:
    """Return eight bytes of a `text`, from `at` on, as a word with the first lowest.

    >>> hex(eight_bytes(b"xab" + bytes(6), 1))
    '0x6261'
    """
    word: cython.ulonglong
    start: Text
    if not cython.compiled:
        return int.from_bytes(text[at : at + 7], "little") | text[at + 7] << 56
    # Compilers make one load of these.
    start = text + at
    word = start[4] | start[5] << 8 | start[6] << 16 | cython.cast(cython.uint, start[7]) << 24
    return word << 32 | (
        start[0] | start[1] << 8 | start[2] << 16 | cython.cast(cython.uint, start[3]) << 24
    )


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def zero_bytes(word: cython.ulonglong) -> cython.Py_ssize_t:
    """Return how many of the lowest bytes of a `word` are 0, which may be all 8.

    >>> zero_bytes(0x120000)
    2
    """
    all_bits: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
    ones: cython.ulonglong = 0x0101010101010101
    below: cython.ulonglong = (word - 1) & ~word
    return ((below >> 7 & ones) * ones & all_bits) >> 56


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _value_of_digits(word: cython.ulonglong) -> cython.longlong:
    """Each byte is a digit, and the lowest comes first. Neighbours are joined three times."""
    pairs: cython.ulonglong = 0x00FF00FF00FF00FF
    fours: cython.ulonglong = 0x0000FFFF0000FFFF
    eights: cython.ulonglong = 0xFFFFFFFF
    word = (word * 0xA01 >> 8) & pairs
    word = (word * 0x640001 >> 16) & fours
    return (word * (10_000 * (eights + 1) + 1) >> 32) & eights


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _with_exponent(
    text: Text, at: cython.Py_ssize_t, digits: cython.double, scale: cython.Py_ssize_t
) -> tuple[cython.double, cython.Py_ssize_t]:
    power: cython.Py_ssize_t = 0
    is_negative: cython.bint
    if text[at] | 32 == ord("e"):
        is_negative = text[at + 1] == ord("-")
        at += 2 if is_negative or text[at + 1] == ord("+") else 1
        if not ord("0") <= text[at] <= ord("9"):
            return _PRELUDE_NAN, at
        while ord("0") <= text[at] <= ord("9"):
            power = min(power * 10 + text[at] - ord("0"), 100_000)
            at += 1
        scale += -power if is_negative else power
    if scale >= 0:
        return digits * _PRELUDE_POWERS[min(scale, 308)], at
    if scale >= -308:
        return digits / _PRELUDE_POWERS[-scale], at
    return digits / _PRELUDE_POWERS[308] / _PRELUDE_POWERS[min(-scale - 308, 308)], at


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def read_number(
    text: Text, at: cython.Py_ssize_t, point: cython.uchar
) -> tuple[cython.double, cython.Py_ssize_t]:
    """Return the number that starts `at` a place in a `text`, or NaN, and where it stops.

    `point` is taken for a decimal point, as "." always is.

    >>> read_number(b"x=-1.5e2" + bytes(8), 2, ord("."))
    (-150.0, 8)
    """
    all_bits: cython.ulonglong = 0xFFFFFFFFFFFFFFFF
    ones: cython.ulonglong = 0x0101010101010101
    full: cython.longlong = 100_000_000_000_000_000  # more digits than a float holds
    digits: cython.longlong = 0
    scale: cython.Py_ssize_t = 0
    count: cython.Py_ssize_t
    word: cython.ulonglong
    others: cython.ulonglong
    sign: cython.double = 1.0
    c: cython.uchar = text[at]
    if c == ord("-") or c == ord("+"):
        sign = -1.0 if c == ord("-") else 1.0
        at += 1
        c = text[at]
    start: cython.Py_ssize_t = at
    while ord("0") <= c <= ord("9"):
        if digits < full:
            digits = digits * 10 + (c - ord("0"))
        else:
            scale += 1
        at += 1
        c = text[at]
    if c == ord(".") or c == point:
        start += 1
        at += 1
        c = text[at]
        while ord("0") <= c <= ord("9"):
            if digits < full // 10_000_000:  # there is room for eight at once
                word = eight_bytes(text, at) ^ ord("0") * ones
                others = (word | word + 0x76 * ones) & 0x80 * ones  # the bytes over 9
                if others:
                    count = zero_bytes(others)
                    word = word << (64 - 8 * count) & all_bits
                    digits *= cython.cast(cython.longlong, _PRELUDE_POWERS[count])
                else:
                    count = 8
                    digits *= 100_000_000
                digits += _value_of_digits(word)
                scale -= count
                at += count
            else:
                if digits < full:
                    digits = digits * 10 + (c - ord("0"))
                    scale -= 1
                at += 1
            c = text[at]
    if at == start:
        return _PRELUDE_NAN, at
    if c | 32 != ord("e") and -308 <= scale <= 0:
        return sign * digits / _PRELUDE_POWERS[-scale], at
    return _with_exponent(text, at, sign * digits, scale)
