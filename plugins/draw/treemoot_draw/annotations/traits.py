"""The states at a tree's nodes, as its annotations or a table give them, and their colours."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from treemoot import InputError, Label, Tree, listing, note, split_names, suggestion, supports, warn
from treemoot_draw.appearance.colours import GREY, PALETTE, SAFE, shade
from treemoot_draw.appearance.palettes import Palette
from treemoot_draw.scene import Shares

State = str | float
# The columns of a table of the taxa, each with the states that a taxon may have, by its number.
Columns = Mapping[str, Mapping[int, tuple[State, ...]]]
_States = dict[int, dict[State, float]]

_OTHER_STATES = "other states"  # than the three likeliest, which RevBayes names
_PIE_COLOURS = SAFE[0], SAFE[1], SAFE[2], "#d0d3d6", *PALETTE[3:]


@attrs.frozen
class Trait:
    """Each node's `texts`, and its `shares` by colour.

    Numbers have a `legend` of their range, over which the `shades` are spread.
    """

    key: str
    numeric: bool
    texts: dict[int, str]
    shares: dict[int, Shares]
    legend: list[tuple[str, str]]
    shades: Sequence[str] = ()


def keys_of(tree: Tree) -> list[str]:
    return list(dict.fromkeys(name for notes in tree.annotations.values() for name in notes))


def keys_with_states(tree: Tree) -> list[str]:
    """Return those that have several states, as `mpr`, TreeAnnotator and RevBayes write them."""
    names = keys_of(tree)
    keys = [name[:-4] for name in names if name.endswith((".set", "_set"))]
    ranked = [name.removesuffix("_1_pp") for name in names if name.endswith("_state_1_pp")]
    return keys + sorted(ranked)  # a branch's end_state is its node's, and goes before start_state


def usual_key(tree: Tree) -> str | None:
    keys = keys_with_states(tree)
    if len(keys) > 1:
        note_choice(keys)
    return keys[0] if keys else None


def note_choice(keys: list[str]) -> None:
    note(f"the states drawn are those of {keys[0]!r}; --show picks another: {listing(keys[1:])}")


def states_of(tree: Tree, key: str, columns: Columns) -> _States:
    """Return the probability of each state at the nodes that have any."""
    if key in columns:
        cells = enumerate(map(columns[key].get, tree.taxon.tolist()))
        return {node: dict.fromkeys(own, 1 / len(own)) for node, own in cells if own}
    found = {node: _states(notes, key) for node, notes in tree.annotations.items()}
    if not any(found.values()):
        raise unknown_key(key, [*columns, *keys_of(tree)], bool(columns))
    return {node: states for node, states in found.items() if states}


def unknown_key(key: str, keys: list[str], has_table: bool = False) -> InputError:
    cause = f"the tree has no annotation {key!r}"
    others = f"It has {listing(keys, 20)}." if keys else "It has none."
    if has_table:
        cause, others = f"{cause}, and the table no such column", f"They have {listing(keys, 20)}."
    return InputError(cause, suggestion(key, keys) + others)


def trait_of(
    tree: Tree,
    key: str,
    columns: Columns,
    palette: Palette | None,
    colours_taken: int = 0,
    of_edges: bool = False,
) -> Trait:
    found, palette = states_of(tree, key, columns), palette or Palette()
    is_word = any(isinstance(state, str) for state in found.get(tree.root, ()))
    if of_edges and len(found) > 1 and not is_word:
        found.pop(tree.root, None)  # it has no edge, yet BEAST gives it a rate of 1
    values = {state for states in found.values() for state in states}
    numbers = sorted(value for value in values if not isinstance(value, str))
    are_codes = key in columns and len(numbers) <= len(SAFE) and not any(n % 1 for n in numbers)
    if len(numbers) < len(values) or are_codes or not values:
        return _discrete_trait(key, found, palette, colours_taken)
    low, span, shades = numbers[0], numbers[-1] - numbers[0], palette.shades()
    texts: dict[int, str] = {}
    shares: dict[int, Shares] = {}
    for node, states in found.items():
        own = None if key in columns else tree.annotations[node].get(key)
        state = own if isinstance(own, int | float) else float(next(iter(states)))
        shares[node] = [(shade((state - low) / (span or 1), shades), 1.0)]
        texts[node] = state_text(state)
        if len(states) > 1:
            texts[node] += f" {{{','.join(map(state_text, states))}}}"
    ends = dict.fromkeys([low, numbers[-1]])
    legend = [(shade((end - low) / (span or 1), shades), state_text(end)) for end in ends]
    return Trait(key, True, texts, shares, legend, shades)


def _discrete_trait(key: str, found: _States, palette: Palette, colours_taken: int) -> Trait:
    weights: Counter[str] = Counter()
    for states in found.values():
        weights.update({state_text(state): share for state, share in states.items()})
    has_others = weights.pop(_OTHER_STATES, 0) > 0
    colour = {name: own for name in weights if (own := palette.colour_of(name))}
    free = [*PALETTE[colours_taken:], *PALETTE[:colours_taken]]
    if palette.ramp is not None and not colours_taken:
        free = palette.distinct(min(len(weights), len(PALETTE)))
    free = [own for own in free if own not in colour.values()]
    rest = sorted(weights.keys() - colour.keys(), key=lambda name: (-weights[name], name))
    colour |= zip(sorted(rest[: len(free)]), free, strict=False)
    legend = [(colour[name], name) for name in sorted(colour)]
    if has_others:
        legend.append((GREY, _OTHER_STATES))
    if len(rest) > min(len(SAFE), len(free)):
        message = (
            f"{key!r} has {len(weights):,} states, and only {len(SAFE)} colours are safe for "
            "colour-blind readers"
        )
        if rare := len(weights) - len(colour):
            message += f"; the rarest {rare:,} are grey"
            legend.append((GREY, f"{rare:,} more"))
        warn(message)
    shares: dict[int, Shares] = {
        node: [(colour.get(state_text(state), GREY), share) for state, share in states.items()]
        for node, states in found.items()
    }
    texts = {node: _likeliest(states) for node, states in found.items()}
    return Trait(key, False, texts, shares, legend)


def branch_colours(tree: Tree, trait: Trait) -> list[str]:
    """A node has the colour of its likeliest state, or else the one that its children share."""
    own = {node: _likeliest_colour(shares) for node, shares in trait.shares.items()}
    colours, below = [], dict[int, str]()
    for node, parent in enumerate(tree.parent.tolist()):
        colours.append(own.get(node) or below.get(node, GREY))
        below[parent] = colours[-1] if below.get(parent, colours[-1]) == colours[-1] else GREY
    return colours


def pies_of(tree: Tree, wanted: str) -> Trait:
    """Shares that come to less than all are not blown up: the rest of the pie is white."""
    declared = _declared_pie(wanted.lower())
    keys = split_names(wanted) or [wanted]
    named: Mapping[str, str] = declared.get("parts") or {key: key for key in keys}
    known = keys_of(tree)
    spelled = {key.lower(): key for key in known} | {key: key for key in known}
    if absent := [key for key in named if key not in spelled]:
        error = unknown_key(absent[0], known)
        error.remedy = f"{error.remedy} {declared.get('remedy', '')}".strip()
        raise error
    if len(named) > len(_PIE_COLOURS):
        raise InputError(f"a pie cannot have {len(named)} parts", "Name fewer annotations.")
    rows = {}
    for node, own in tree.annotations.items():
        values = [Label(str(own.get(spelled[key]))).support for key in named]  # IQ-TREE quotes them
        if all(value >= 0 for value in values):
            rows[node] = np.array(values, np.float64)
    if not rows:
        raise InputError(f"no edge has a number for each of {listing(list(named))}")
    most = max(float(row.sum()) for row in rows.values())
    shares: dict[int, Shares] = {}
    for node, row in rows.items():
        total = float(row.sum())
        parts = row / (max(1, total) if most < 1.1 else total or 1)  # else percentages, or counts
        pie = [*zip(_PIE_COLOURS, parts.tolist(), strict=False), ("#ffffff", 1 - parts.sum())]
        if total:
            shares[node] = [(colour, share) for colour, share in pie if share > 1e-9]
    legend = list(zip(_PIE_COLOURS, named.values(), strict=False))
    return Trait(declared.get("title", ""), False, {}, shares, legend)


def _declared_pie(name: str) -> dict[str, Any]:
    """Return the `pie` of the measure of support that has this name, or nothing."""
    return dict(getattr(supports().get(name), "pie", {}))


def _ranked_states(notes: Mapping[str, Any], key: str) -> dict[State, float]:
    """RevBayes gives the three likeliest, as `anc_state_1` with `anc_state_1_pp`."""
    states: dict[State, float] = {}
    for rank in "123":
        state, share = notes.get(f"{key}_{rank}", "NA"), notes.get(f"{key}_{rank}_pp")
        if state != "NA" and isinstance(share, int | float) and share > 0:
            states[f"{state:g}" if isinstance(state, float) else str(state)] = share
    total = sum(states.values())
    if 0 < total < 0.995:  # more is missing than rounding explains
        return states | {_OTHER_STATES: 1 - total}
    return {state: share / total for state, share in states.items()}


def _states(notes: Mapping[str, Any], key: str) -> dict[State, float]:
    if f"{key}_1_pp" in notes:
        return _ranked_states(notes, key)
    listed = notes.get(f"{key}.set") or notes.get(f"{key}_set") or notes.get(key, ())
    parts = listed if isinstance(listed, tuple) else (listed,)
    states = [part for part in parts if not isinstance(part, tuple)]
    given = notes.get(f"{key}.set.prob")
    shares = [p for p in given if isinstance(p, int | float)] if isinstance(given, tuple) else []
    if len(shares) == len(states) and min(shares, default=0) >= 0 and sum(shares) > 0:
        return {state: share / sum(shares) for state, share in zip(states, shares, strict=True)}
    return dict.fromkeys(states, 1 / max(1, len(set(states))))


def _likeliest(states: dict[State, float]) -> str:
    most = max(states.values())
    best = "|".join(state_text(state) for state, share in states.items() if share == most)
    return best if min(states.values()) == most else f"{best} {most:.0%}"


def _likeliest_colour(shares: Shares) -> str:
    most = max(share for _, share in shares)
    best = {colour for colour, share in shares if share == most}
    return best.pop() if len(best) == 1 else GREY


def state_text(state: State) -> str:
    if isinstance(state, str):
        return state
    return f"{state:.0f}" if 1e3 <= abs(state) < 1e9 else f"{state:.3g}"
