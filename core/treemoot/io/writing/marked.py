"""Write a tree with all that it has, in the comments that treemoot reads."""

import functools
import math
import re
from collections.abc import Iterable

import numpy as np

from treemoot.io.notes.comments import COLON_IN_NEXUS
from treemoot.io.writing.newick import (
    Note,
    Tips,
    encode,
    labels_of,
    newick_of,
    quote_label,
    supports_of,
    tips_named,
)
from treemoot.model.batch import Batch
from treemoot.model.trees.annotated_batch import NOISE
from treemoot.model.trees.annotations import (
    CLOCK_RATE,
    FULL_SUPPORT,
    SUPPORT_KEYS,
    SUPPORT_MEASURE,
    YOUNGEST_AGE,
    Annotation,
    Annotations,
)
from treemoot.model.trees.edits import ROUNDING, are_level
from treemoot.model.trees.labels import (
    astral_figures,
    has_own_scale,
    is_name,
    scales_shown,
    support_in,
    support_text,
)
from treemoot.model.trees.roots import has_root
from treemoot.model.trees.tree import Tree, batch_of, heights_of, with_fields
from treemoot.runtime.arrays import Bools, Floats
from treemoot.runtime.wording import digits

_UNSAFE_IN_COMMENT = str.maketrans('[]"\r\n', "()'  ")
_COLOUR = re.compile(r"#[0-9a-fA-F]{6}|#-\d+")  # which FigTree does not take in quotes
_ROOTING_MARKS = {True: "[&R] ", False: "[&U] ", None: ""}
_Items = dict[str, str]


class Spelled(str):
    """Annotations as `spell` gives them. They are written in place of their own key."""


def marks(
    rooted: bool | None,
    weight: float = 1,
    clock_rate: float | None = None,
    youngest_age: float | None = None,
    support_measure: str | None = None,
    full_support: int | None = None,
) -> str:
    """Return what stands before a tree. A `youngest_age` that is not finite says it has no zero."""
    text = _ROOTING_MARKS[rooted]
    if weight != 1:
        text += f"[&W {weight!r}] "
    if clock_rate is not None:
        text += f"[&{CLOCK_RATE}={clock_rate!r}] "
    if youngest_age is not None:
        text += (
            f"[&{YOUNGEST_AGE}={f'{youngest_age:.15g}' if math.isfinite(youngest_age) else 'NA'}] "
        )
    if support_measure is not None:
        text += f"[&{SUPPORT_MEASURE}={_key(support_measure)}] "
    if full_support is not None:
        text += f"[&{FULL_SUPPORT}={full_support}] "
    return text


def youngest_age_to_write(tree: Tree) -> float | None:
    """A reader takes the youngest tip as the zero, so only another age needs saying."""
    age = tree.youngest_age
    if not age or not has_root(tree):
        return None
    whole = heights_of(tree)[-1:]
    return age if are_worth_writing(np.array([age]), batch_of(tree), whole)[0] else None


def are_worth_writing(ages: Floats, batch: Batch, whole: Floats) -> Bools:
    """Level tips may seem to differ by more than others, since their lengths were rounded."""
    return ~(abs(ages) <= np.where(are_level(batch), ROUNDING, NOISE) * whole)


def marks_of(tree: Tree, is_beside_percent: bool = False) -> str:
    """Supports of 1 tell no scale, so beside trees in percent they need a mark to stay shares."""
    full = 100 if tree.support_in_percent else 1
    is_hidden = (tree.support > 0).any() and scales_shown(tree.support, [0])[0] != full
    if has_own_scale(tree.support_measure):
        is_hidden = tree.support_in_percent
    has_supports = not np.isnan(tree.support).all()
    return marks(
        tree.rooted,
        tree.weight,
        tree.clock_rate,
        youngest_age_to_write(tree),
        tree.support_measure if has_supports else None,
        full if is_hidden and (is_beside_percent or tree.support_in_percent) else None,
    )


def in_brackets(comments: Iterable[str]) -> str:
    return "".join(f"[{_balanced(comment)}] " for comment in comments)


def _balanced(comment: str) -> str:
    return comment.replace("[", "(").replace("]", ")")


def newick_of_tree(tree: Tree, lengths: bool, supports: bool, annotations: bool) -> str:
    """As `Tree.to_newick`."""
    if not lengths:
        tree = with_fields(tree, length=np.full(len(tree.parent), np.nan))
    labels = labels_of(tree)
    if supports:
        inner = ((node, own) for node, own in supports_of(tree).items() if tree.taxon[node] < 0)
        labels = {node: support_text(support) for node, support in inner} | labels
    else:
        labels = {node: label for node, label in labels.items() if is_name(tree.labels[node])}
    items = {n: _items(own) for n, own in tree.annotations.items()} if annotations else {}
    if not supports:
        items = {n: {k: own[k] for k in own if k not in SUPPORT_KEYS} for n, own in items.items()}
    return _write(tree, tips_named(tuple(tree.taxa)), labels, items)


def marked_newick(tree: Tree, is_beside_percent: bool = False) -> str:
    body = as_given(tree, tips_named(tuple(tree.taxa)))
    return in_brackets(tree.comments) + marks_of(tree, is_beside_percent) + body


def as_given(tree: Tree, tips: Tips) -> str:
    labels, annotations, supports = tree.labels, tree.annotations, supports_of(tree)
    is_tip = tree.is_tip.tolist()
    notes = {
        n: note_as_given(labels.get(n), annotations.get(n, {}), supports.get(n), is_tip[n], tips)
        for n in {*labels, *annotations, *supports}
    }
    return newick_of(tree, tips, notes, exact=True)


def note_as_given(
    label: str | None, own: Annotations, support: float | None, is_tip: bool, tips: Tips
) -> Note:
    """Add no key. A support is written once: where it came from, or else as the label."""
    items = _items(own, exact=True)
    text = "" if label is None or is_tip else quote_label(label)
    for key in astral_figures(label) if label else ():
        items.pop(key, None)
    if support is not None:
        written = [own[key] for key in own if key in SUPPORT_KEYS and key in items] + [label or ""]
        figures = (support_in(value) if isinstance(value, str) else value for value in written)
        read = next((figure for figure in figures if figure == figure), None)  # not NaN
        if read is None and not text and not is_tip:
            text = repr(support).removesuffix(".0")
        elif read != support:
            items = _with_support_first(items, repr(support))
    return _note(text, items, tips)


def for_viewers(tree: Tree, tips: Tips) -> str:
    """Support is a label, for readers that drop comments, and an annotation, for FigTree.

    Beside `posterior` the label is left out: treeio finds nodes by their labels, and where those
    repeat, ggtree would draw the intervals on the wrong ones.
    """
    items = {node: _items(own) for node, own in tree.annotations.items()}
    # ASTRAL's label is among the annotations, and its brackets would pass for a comment.
    labels = {n: text for n, text in labels_of(tree).items() if not astral_figures(tree.labels[n])}
    for node, support in supports_of(tree).items():
        own = items.setdefault(node, {})
        if "posterior" not in own and tree.taxon[node] < 0:
            labels.setdefault(node, support_text(support))
        own["support"] = _real(support_text(support))
        given = tree.annotations.get(node, {})
        if any(given[key] != support for key in SUPPORT_KEYS if key in given):
            items[node] = _with_support_first(own, own["support"])
    return _write(tree, tips, labels, items)


def _with_support_first(items: _Items, support: str) -> _Items:
    """Of several keys that may be a support, a reader takes the first."""
    return {"support": support} | items | {"support": support}


def _write(tree: Tree, tips: Tips, labels: dict[int, str], items: dict[int, _Items]) -> str:
    notes = {n: _note(labels.get(n, ""), items.get(n, {}), tips) for n in {*labels, *items}}
    return newick_of(tree, tips, notes, exact=False)


def _note(label: str, items: _Items, tips: Tips) -> Note:
    pairs = [value if type(value) is Spelled else f"{key}={value}" for key, value in items.items()]
    comment = f"[&{','.join(pairs)}]" if pairs else ""
    if tips.is_nexus:
        label, comment = label.replace(":", COLON_IN_NEXUS), comment.replace(":", COLON_IN_NEXUS)
    return encode(label), encode(comment)


def spell(annotations: Annotations) -> str:
    return ",".join([f"{_key(key)}={_value(value)}" for key, value in annotations.items()])


def _items(annotations: Annotations, exact: bool = False) -> _Items:
    return {_key(key): _value(value, exact) for key, value in annotations.items()}


@functools.lru_cache(1024)
def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w%.!+-]+", key) else _value(key)


def _value(value: Annotation, exact: bool = False) -> str:
    if isinstance(value, float):
        return repr(float(value)) if exact else _real(f"{value:.15g}")
    if isinstance(value, tuple):
        return "{" + ",".join([_value(part, exact) for part in value]) + "}"
    if isinstance(value, int):
        return digits(value)
    if type(value) is Spelled or _COLOUR.fullmatch(value):
        return value
    return '"' + str(value).translate(_UNSAFE_IN_COMMENT) + '"'  # comments have no escapes


def _real(text: str) -> str:
    """FigTree's reader takes 1 for an integer, and then fails where it expects a real."""
    return f"{text}.0" if text.lstrip("-").isdigit() else text
