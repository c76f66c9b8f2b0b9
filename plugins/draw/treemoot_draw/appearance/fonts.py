"""The font of a figure, and the widths of texts in it."""

import contextlib
import functools
import unicodedata
from typing import Any

# The first four have the same widths, so an SVG holds wherever one is installed. The last comes
# with matplotlib.
_FAMILIES = "Arial", "Liberation Sans", "Arimo", "Helvetica", "DejaVu Sans"
# Shares of the font's size: from one line to the next, and from a text's middle to its baseline.
LINE_HEIGHT, BASELINE = 1.12, 0.35
_ELLIPSIS = "…"


@functools.cache
def families() -> list[str]:
    """Return the font that is measured and drawn, and those that stand in for what it lacks."""
    from matplotlib.font_manager import fontManager

    # Of a collection in one file, matplotlib may know the upright font alone.
    slanted = {font.name for font in fontManager.ttflist if font.style != "normal"}
    return [name for name in _FAMILIES if name in slanted]


def families_for(text: str) -> tuple[str, ...]:
    """Each stand-in is looked up for each text, so plain letters go without."""
    if text.isascii():
        return (families()[0],)
    return (*families(), *stand_ins(text))


def stand_ins(text: str) -> dict[str, Any]:
    """Return the further fonts that a text needs, by family."""
    found = (_stand_in(letter) for letter in sorted(set(text)) if not _is_usual(letter))
    return dict(filter(None, found))


def _is_usual(letter: str) -> bool:
    return letter.isascii() or any(face.get_char_index(ord(letter)) for face in _faces(False))


@functools.cache
def _stand_in(letter: str) -> tuple[str, Any] | None:
    return next((one for one in _installed() if one[1].get_char_index(ord(letter))), None)


@functools.cache
def _installed() -> list[tuple[str, Any]]:
    """Return each family with its plain face, those without serifs first."""
    from matplotlib.font_manager import findSystemFonts, fontManager
    from matplotlib.ft2font import FT2Font

    # matplotlib's own list lacks what was installed after its first run.
    paths = set(findSystemFonts())
    for path in sorted(paths - {font.fname for font in fontManager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError):  # such as a font of bitmaps
            fontManager.addfont(path)
    fonts = [font for font in fontManager.ttflist if font.fname in paths]
    fonts.sort(key=lambda font: ("Sans" not in font.name, font.name, font.weight != 400))
    faces: dict[str, Any] = {}
    for font in fonts:
        if font.name not in faces and "lastresort" not in font.name.lower().replace(" ", ""):
            with contextlib.suppress(OSError, RuntimeError):
                faces[font.name] = FT2Font(font.fname)
                faces[font.name].set_size(1, 72 * 100)
    return list(faces.items())


def font_of(is_italic: bool, size: float, family: tuple[str, ...]) -> Any:
    from matplotlib.font_manager import FontProperties

    return FontProperties(family=list(family), style="italic" if is_italic else "normal", size=size)


@functools.cache
def _faces(is_italic: bool) -> list[Any]:
    from matplotlib.font_manager import findfont
    from matplotlib.ft2font import FT2Font

    faces = []
    for family in families():
        faces.append(FT2Font(findfont(font_of(is_italic, 10, (family,)))))
        faces[-1].set_size(1, 72 * 100)
    return faces


class _Widths(dict[str, float]):
    """The width of each letter at size 1."""

    def __init__(self, is_italic: bool) -> None:
        self._is_italic = is_italic

    def __missing__(self, letter: str) -> float:
        known = *_faces(self._is_italic), *stand_ins(letter).values()
        faces = (face for face in known if face.get_char_index(ord(letter)))
        if (face := next(faces, None)) is not None:
            width = face.load_char(ord(letter)).linearHoriAdvance / 65536 / 100
        else:  # the viewer finds a font, or a box is drawn
            width = 0 if unicodedata.combining(letter) else 1.25
        self[letter] = width
        return float(width)


_WIDTHS = _Widths(is_italic=False), _Widths(is_italic=True)


def width_of(text: str, size: float, is_italic: bool = False) -> float:
    return size * sum(map(_WIDTHS[is_italic].__getitem__, text))


def lacking_letters(text: str) -> list[str]:
    """Return those that no installed font has."""
    return [one for one in dict.fromkeys(text) if not _is_usual(one) and _stand_in(one) is None]


def abridge(text: str, room: float, size: float, is_italic: bool = False) -> str:
    """Cut the middle out of a text that is too wide, since the ends tell names apart."""
    if width_of(text, size, is_italic) <= room + 1e-6:
        return text
    spare = room - width_of(_ELLIPSIS, size, is_italic)
    head = tail = 0
    while True:
        is_head = head <= tail
        spare -= width_of(text[head if is_head else -1 - tail], size, is_italic)
        if spare < 0:
            return text[:head] + _ELLIPSIS + text[len(text) - tail :]
        head, tail = head + is_head, tail + (not is_head)
