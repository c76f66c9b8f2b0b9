"""Cells whose meaning depends on the rest of their column: `NA`, `1+2`, `wet/dry` and `Wet`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from treemoot.model.characters.cells import Cell, State, cell_in, is_missing, number_in, set_of
from treemoot.runtime.arrays import Ints
from treemoot.runtime.errors import InputError, listing, warn
from treemoot.runtime.patterns import regex

_CONTINENTS = frozenset(["AF", "AS", "EU", "OC", "SA"])
_REGIONS = _CONTINENTS | {"AN", "AT", "AU", "CA", "EA", "ME", "NT", "OR", "PA"}
_JOINER = regex(r"[/+|]| or ")
_LOOSE_JOINER = regex(r"[/+|,;&]| or | and ")  # these are part of many names too
_JOINED_DIGITS = regex(r"[0-9]{1,2}(?:(?: ?[/+|;&] ?|, | or | and | )[0-9]{1,2})+")
_DIGIT_PAIR = regex("[0-9],[0-9]")
_DIGIT_RUN = regex("0(?=[1-9])1?2?3?4?5?6?7?8?9?")
_TWO_CODES = regex(f"{_DIGIT_PAIR.pattern}|{_DIGIT_RUN.pattern}")
_MONTH = "(?:jan|feb|m[a\u00e4]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
_DATE = regex(
    rf"[0-9]{{1,2}}[-./ ]+{_MONTH}|{_MONTH}[-. ]+[0-9]{{1,2}}"
    r"|[0-9]{1,2}[-./][0-9]{1,2}[-./]20[0-9]{2}|20[0-9]{2}-[0-9]{2}-[0-9]{2}(?: 00:00:00)?",
    re.IGNORECASE,
)
_MEASURE = regex(r"([-+]?[0-9]+(?:\.[0-9]+|,[0-9]{1,2})?)(?: ?(%)| ([^\W\d_]+))")
# Letter case tells the alleles apart in A, Aa and AaBb.
_GENOTYPE = regex(r"\w|(?:(\w)\1)+", re.IGNORECASE)


def marks_that_are_states(texts: Collection[str]) -> set[str]:
    """Return the texts of a column that elsewhere mean a missing value."""
    others = {text for text in texts if not is_missing(text)}
    if others == {"+"}:
        return {"-", "\u2013"}.intersection(texts)
    marks = {"NA", "na"}.intersection(texts)
    return marks if marks and _na_is_a_region(others) else set()


def _na_is_a_region(others: set[str]) -> bool:
    """Beside EU and AS, NA is North America. Beside other codes it could be either."""
    codes = {text for text in others if re.fullmatch("[A-Z]{2}", text) or text.lower() == "eu"}
    codes = set(map(str.upper, codes))
    if codes & _CONTINENTS and codes <= _REGIONS:
        return True
    if codes and 2 * len(codes) >= len(others):
        raise InputError(
            f"beside {listing(sorted(codes), 3)}, NA could be a code too, or a missing value",
            "Write ? where it is missing, or else give it another name, such as NAm.",
        )
    return False


def gist_of(word: str) -> str:
    """Drop what is likely a slip: letter case, a last stop, and an underscore for a blank."""
    if _GENOTYPE.fullmatch(word):
        return word
    return unicodedata.normalize("NFKC", word).casefold().rstrip(".").replace("_", " ")


def first_spellings(words: Iterable[str]) -> dict[str, str]:
    """Return the first of the words with each gist."""
    return {gist_of(word): word for word in reversed(list(words))}


def reread_column(column: Mapping[str, Cell]) -> dict[str, Cell]:
    """Take each text of a column with its cell, and return those that mean another cell there.

    Of like spellings the first prevails, so the most frequent should come first.
    """
    changed: dict[str, Cell] = {text: text for text in marks_that_are_states(column)}
    spellings = first_spellings(cell for cell in column.values() if isinstance(cell, str))
    for text, cell in column.items():
        if isinstance(cell, str) and spellings[gist_of(cell)] != cell:
            changed[text] = spellings[gist_of(cell)]
    cells = {**column, **changed}
    if measures := _measures_in(cells):
        return measures
    _refuse_unclear_codes(cells)
    states = {cell for text, cell in cells.items() if isinstance(cell, State)}
    states -= {cell for text, cell in cells.items() if _JOINED_DIGITS.fullmatch(text)}
    are_codes = all(isinstance(state, int) for state in states)
    for text, cell in cells.items():
        if are_codes and _JOINED_DIGITS.fullmatch(text):
            changed[text] = set_of([*map(int, re.findall("[0-9]+", text))])
        elif isinstance(cell, str) and (joined := _joined_states(cell, states, spellings)):
            changed[text] = set_of(joined)
    return changed


def _measures_in(column: Mapping[str, Cell]) -> dict[str, Cell]:
    """Return the numbers of a column in which all have one unit, as in `12%` or `3.5 mm`."""
    known = [text for text, cell in column.items() if cell is not None]
    if not all(map(_MEASURE.fullmatch, known)):
        return {}
    measures = list(filter(None, map(_MEASURE.fullmatch, known)))
    units = sorted({found[2] or found[3].rstrip("s") for found in measures})
    if len(units) > 1 and all(len(unit) < 3 for unit in units):
        cause = f"its cells could be states, or numbers in different units ({listing(units)})"
        raise InputError(cause, "Convert them to one unit, or write states without a blank.")
    if len(units) > 1:
        return {}
    return {found[0]: number_in(found[1].replace(",", ".")) for found in measures}


def _refuse_unclear_codes(column: Mapping[str, Cell]) -> None:
    """Among the codes 0 to 9, `0,1`, `01` and `1-Feb` may each stand for two of them."""
    singles = {text for text, cell in column.items() if isinstance(cell, State)}
    pairs = {text for text in singles if _DIGIT_PAIR.fullmatch(text)}
    runs = {text for text in singles if _DIGIT_RUN.fullmatch(text)}
    dates = {text for text in singles if _DATE.fullmatch(text)}
    joined = {text for text in singles if _JOINED_DIGITS.fullmatch(text)}
    codes = singles - pairs - runs - dates - joined
    if not codes or not codes <= {*"0123456789"}:
        return
    if dates:
        cause = f"{min(dates)!r} could be a date, or two states that a spreadsheet took for one"
        raise InputError(cause, "Write them as in 1&2.")
    if runs := {text for text in runs if {*text} <= codes}:
        text = min(runs)
        cause = f"{text!r} could be the number {int(text)}, or any one of its digits"
        raise InputError(cause, f"Write {int(text)} or {'&'.join(text)}.")
    if pairs and all(text[0] < text[2] and {text[0], text[2]} <= codes for text in pairs):
        text = min(pairs)
        cause = f"{text!r} could be a number with a decimal comma, or either of two states"
        raise InputError(cause, f"Write {text.replace(',', '.')} or {text.replace(',', '&')}.")


def _joined_states(text: str, states: set[State], spellings: Mapping[str, str]) -> list[State]:
    """Return the parts of `wet/dry`, if all are states of the column."""
    parts = [part.strip() for part in _LOOSE_JOINER.split(text)]
    if len(parts) < 2 or not all(parts):
        return []
    cells = (part if part in states else cell_in(part) for part in parts)
    cells = (spellings.get(gist_of(cell), cell) if type(cell) is str else cell for cell in cells)
    known = [cell for cell in cells if isinstance(cell, State) and cell in states]
    if len(known) == len(parts):
        return known
    if known and _JOINER.search(text) and not (number_in(parts[-1]) and isinstance(known[0], str)):
        raise InputError(
            f"{text!r} could be a state of its own, or any one of its parts",
            f"Write {'_'.join(parts)} or {'&'.join(parts)}.",
        )
    return []


def reread_columns(
    names: Sequence[str], cells: Sequence[Cell], texts: Sequence[str], codes: Ints, file: str | None
) -> tuple[list[Cell], list[str], dict[int, InputError]]:
    """Apply `reread_column` to a matrix, whose `codes` are changed in place.

    Return the cells and their texts, with any new ones at the end, and the faults by character.
    """
    cells, texts = list(cells), list(texts)
    doubtful = _doubtful_codes(cells, texts)
    faults = {}
    joined, respelt = [], []
    for row in np.flatnonzero(np.isin(codes, doubtful).any(axis=1)).tolist() if doubtful else ():
        used, places, times = np.unique(codes[row], return_inverse=True, return_counts=True)
        if not any(texts[code] for code in used):  # values from Python, which are as they are
            continue
        own = [texts[code] or ("" if cells[code] is None else repr(cells[code])) for code in used]
        try:
            order = sorted(range(len(own)), key=lambda at: (-times[at], own[at]))
            changed = reread_column({own[at]: cells[used[at]] for at in order})
        except InputError as error:
            cause = f"character {names[row]!r}: {error.cause}"
            faults[row] = InputError(cause, error.remedy, path=file)
            continue
        for at, text in enumerate(own):
            if text in changed:  # the same text may mean something else in another column
                used[at] = len(cells)
                cells.append(changed[text])
                texts.append("")
                if isinstance(changed[text], frozenset):
                    joined.append(f"{text!r} in {names[row]!r}")
                elif isinstance(changed[text], str) and changed[text] != text:
                    respelt.append(f"{text!r} as {changed[text]!r} in {names[row]!r}")
        codes[row] = used[places]
    place = "" if file is None else f"{file}: "
    if joined:
        warn(f"{place}states that are joined are taken as either of them: {listing(joined, 3)}")
    if respelt:
        warn(f"{place}like spellings are taken as one state: {listing(respelt, 3)}")
    return cells, texts, faults


def _doubtful_codes(cells: Sequence[Cell], texts: Sequence[str]) -> list[int]:
    """Only a column with one of these can be read otherwise, so a wide table's rest is spared."""
    words = {code: cell for code, cell in enumerate(cells) if type(cell) is str}
    times = Counter(map(gist_of, set(words.values())))
    doubtful = [
        code
        for code, word in words.items()
        if len(word) == 2 or times[gist_of(word)] > 1 or not word.isalpha()
    ]
    return doubtful + [code for code, text in enumerate(texts) if _TWO_CODES.fullmatch(text)]
