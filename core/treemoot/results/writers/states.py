"""Write ancestral states as a table, as annotations on their tree, or as JSON."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TextIO

import attrs
import numpy as np

from treemoot.io.writing.marked import Spelled, spell
from treemoot.model.characters.cells import Cell, State
from treemoot.model.characters.matrix import Characters
from treemoot.model.trees.annotations import SUPPORT_KEYS
from treemoot.model.trees.tree import Tree
from treemoot.results.ancestral_states import AncestralStates, StatesListing
from treemoot.results.writers.cells import text_cell
from treemoot.results.writers.json_text import Encoded, json_text
from treemoot.runtime.wording import digits

COUNTS = "character", "model", "length", "optima"
_TAKEN_KEYS = "support", "label", "length", "height"
_MOST_NAMES_HELD = 1 << 22
Choice = tuple[AncestralStates, Sequence[Any]]  # a character, and one of its reconstructions


class _Texts(dict[Any, str]):
    """Formats each distinct value once."""

    def __init__(self, formatter: Callable[[Any], str], unknown: str) -> None:
        super().__init__({None: unknown})
        self._formatter = formatter

    def __missing__(self, value: Any) -> str:
        # A table of measurements has mostly new floats, which every format writes as they are.
        self[value] = text = repr(value) if type(value) is float else self._formatter(value)
        return text


def number_text(number: int | float) -> str:
    return digits(number) if isinstance(number, int) else repr(number)


def model_of(character: AncestralStates) -> str:
    return character.model or ("ordered" if character.ordered else "unordered")


def _name_of(character: AncestralStates, state: Any) -> Any:
    return character.state_names.get(state, state)


def columns_for(listing: StatesListing) -> list[str]:
    return ["node", "character", "set", "state", *["reconstruction"] * listing.lists]


def counts_of(characters: Sequence[AncestralStates], listing: StatesListing) -> Iterator[list[Any]]:
    for character in characters:
        count = math.inf if character.infinite else listing.count(character)
        yield [character.name, model_of(character), character.length, count]


def rows_of(
    labels: Sequence[str], characters: Sequence[AncestralStates], listing: StatesListing
) -> Iterator[list[Any]]:
    """Yield the rows that `write_states` writes, as values and not as text."""
    for character in characters:
        named = functools.partial(_name_of, character)
        sets = [None if states is None else tuple(map(named, states)) for states in character.sets]
        reconstructions = listing.each(character) if listing.lists else [character.states]
        for number, states in enumerate(reconstructions, 1):
            for label, possible, state in zip(labels[::-1], sets[::-1], states[::-1], strict=True):
                yield [label, character.name, possible, named(state), *[number] * listing.lists]


def write_counts(
    characters: Sequence[AncestralStates], listing: StatesListing, separator: str, out: TextIO
) -> None:
    out.write(separator.join(COUNTS) + "\n")
    for character in characters:
        count = listing.count(character)
        optima = "infinite" if character.infinite else "unknown" if count is None else digits(count)
        name = text_cell(character.name, separator)
        row = name, model_of(character), number_text(character.length), optima
        out.write(separator.join(row) + "\n")


def write_states(
    labels: Sequence[str],
    characters: Sequence[AncestralStates],
    listing: StatesListing,
    separator: str,
    out: TextIO,
) -> None:
    """Write a row for each node and character, from the root down."""
    cell = functools.partial(text_cell, separator=separator)
    out.write(separator.join(columns_for(listing)) + "\n")
    nodes = [cell(label) for label in reversed(labels)]
    for character in characters:
        name = separator + cell(character.name) + separator
        texts = _Texts(lambda state: cell(state) if type(state) is str else number_text(state), "?")
        texts.update({state: cell(name) for state, name in character.state_names.items()})
        sets = _set_texts(character, texts, separator)
        reconstructions = listing.each(character) if listing.lists else [character.states]
        for number, states in enumerate(reconstructions, 1):
            end = f"{separator}{number}\n" if listing.lists else "\n"
            rows = zip(nodes, sets, map(texts.__getitem__, reversed(states)), strict=True)
            out.write("".join([f"{node}{name}{a}{separator}{b}{end}" for node, a, b in rows]))


def _set_texts(character: AncestralStates, texts: _Texts, separator: str) -> list[str]:
    is_in_words = character.state_names or any(type(s) is str for s in character.states[:1])
    if character.ordered and not is_in_words and None not in character.sets[:1]:
        quote = '"' if separator == "," else ""
        ranges: Sequence[Any] = character.sets
        return [f"{quote}[{texts[low]}, {texts[high]}]{quote}" for low, high in reversed(ranges)]

    def text_of(states: Sequence[State]) -> str:
        names = ", ".join(str(_name_of(character, state)) for state in states)
        return text_cell(f"[{names}]" if character.ordered else f"{{{names}}}", separator)

    sets = _Texts(text_of, "?")
    return list(map(sets.__getitem__, reversed(character.sets)))


def key_of(character: AncestralStates) -> str:
    return f"{character.name}_state" if character.name in _TAKEN_KEYS else character.name


def with_states(tree: Tree, observed: Characters | None, chosen: Iterable[Choice]) -> Tree:
    """Put each character's state and set on the inner nodes, and the observed ones on the tips."""
    annotations = {node: dict(own) for node, own in tree.annotations.items()}
    nodes = np.argsort(tree.is_tip, kind="stable").tolist()
    for column in _columns(tree, observed, chosen, dict):
        for node, own in zip(nodes, column, strict=True):
            if own:
                annotations.setdefault(node, {}).update(own)
    return attrs.evolve(tree, annotations=annotations)


def with_spelled_states(tree: Tree, observed: Characters | None, chosen: Sequence[Choice]) -> Tree:
    """The same for NEXUS alone. An alignment has millions of states, and few distinct ones."""
    known = {key for own in tree.annotations.values() for key in own}.union(SUPPORT_KEYS)
    if any(not known.isdisjoint(_keys_of(character)) for character, _ in chosen):
        return with_states(tree, observed, chosen)
    annotations = dict(tree.annotations)
    nodes = np.argsort(tree.is_tip, kind="stable").tolist()
    for node, *row in zip(nodes, *_columns(tree, observed, chosen, spell), strict=True):
        if text := ",".join(filter(None, row)):
            annotations[node] = {**annotations.get(node, {}), "": Spelled(text)}
    return attrs.evolve(tree, annotations=annotations)


def _columns(
    tree: Tree, observed: Characters | None, chosen: Iterable[Choice], make: Callable[[Any], Any]
) -> Iterator[list[Any]]:
    """Yield for each character what `make` makes of each node's annotations, inner nodes first."""
    tips = tree.taxon[tree.is_tip]
    row_of = {name: row for row, name in enumerate(observed.names)} if observed else {}
    for character, states in chosen:
        made = functools.cache(functools.partial(_annotations, make, character))
        column = list(map(made, states, character.sets))
        if observed is None or character.name not in row_of:
            yield column + [make({})] * len(tips)
            continue
        codes = observed.codes[row_of[character.name], tips].tolist()
        cell_of = observed.cells.__getitem__ if character.ordered else observed.as_written
        by_code = {code: made(*_state_and_set(cell_of(code))) for code in set(codes)}
        yield [*column, *map(by_code.__getitem__, codes)]


def _annotations(
    make: Callable[[Any], Any], character: AncestralStates, state: Any, possible: Any
) -> Any:
    key, set_key = _keys_of(character)
    own = {} if state is None else {key: _name_of(character, state)}
    if possible is not None:
        own[set_key] = tuple(_name_of(character, one) for one in possible)
    return make(own)


def _keys_of(character: AncestralStates) -> tuple[str, str]:
    return key_of(character), f"{key_of(character)}_set"


def _state_and_set(cell: Cell) -> tuple[State | None, tuple[State, ...] | None]:
    if isinstance(cell, frozenset):
        return None, tuple(sorted(cell, key=str))
    return (None, cell) if isinstance(cell, tuple) else (cell, None)


def json_of(
    tree: Tree, characters: Sequence[AncestralStates], listing: StatesListing
) -> Iterator[dict[str, object]]:
    """The nodes are described once, unless the names below them, as in a ladder, are too many."""
    held = list(_describe_nodes(tree)) if tree.size.sum() < _MOST_NAMES_HELD else None
    return (_json_of(tree, one, listing, held or _describe_nodes(tree)) for one in characters)


def _json_of(
    tree: Tree, character: AncestralStates, listing: StatesListing, nodes: Iterable[str]
) -> dict[str, object]:
    fields: dict[str, object] = {
        "name": character.name,
        "model": model_of(character),
        "length": character.length,
        "weight": character.weight,
        "state_names": {str(state): name for state, name in character.state_names.items()},
        "optima": listing.count(character),
        "infinite": character.infinite,
        "nodes": _encode_nodes(nodes, character),
    }
    if listing.lists:
        labels = [tree.labels.get(node) for node in np.flatnonzero(~tree.is_tip)[::-1].tolist()]
        fields["reconstructions"] = (
            dict(zip(labels, states[::-1], strict=True)) for states in listing.each(character)
        )
    return fields


def _describe_nodes(tree: Tree) -> Iterator[str]:
    names = np.array(list(map(json_text, tree.taxa)), object)
    tips = tree.taxon[tree.is_tip]
    size, stop = tree.size, np.cumsum(tree.is_tip)
    for node in np.flatnonzero(~tree.is_tip)[::-1].tolist():
        taxa = ", ".join(names[np.sort(tips[stop[node] - size[node] : stop[node]])])
        yield f'"label": {json_text(tree.labels.get(node))}, "taxa": [{taxa}]'


def _encode_nodes(nodes: Iterable[str], character: AncestralStates) -> Iterator[Encoded]:
    texts = _Texts(json_text, "null")
    entries = zip(nodes, character.sets[::-1], character.states[::-1], strict=True)
    for node, possible, state in entries:
        yield Encoded(f'{{{node}, "set": {texts[possible]}, "state": {texts[state]}}}')
