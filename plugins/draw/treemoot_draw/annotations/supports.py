"""What is written at the inner nodes of a drawing: supports, and names."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from treemoot import Label, OptionError, Tree, split_names, supports, warn
from treemoot.solving import Floats
from treemoot_draw.annotations.traits import keys_of, state_text, unknown_key
from treemoot_draw.style import Style
from treemoot_draw.wording import printable

_Parts = list[str | float]  # of a label such as Aves/95/0.8
ALL_FULL = "all groups have full support"
_FULL = 1 - 1e-9


class Supports(NamedTuple):
    """`dots` has a share from 0 to 1 for each node that shows its support so.

    With `are_full`, all are 1 and none is shown.
    """

    labels: dict[int, str]
    dots: dict[int, float]
    are_full: bool = False


def supports_of(tree: Tree, style: Style, named: bool) -> Supports:
    """Without `named`, a name is shown only at a node of one child, which may be a fossil."""
    if not style.supports:
        _warn_if_styled(style, "--no-supports leaves the supports out")
        return Supports({}, {})
    children = tree.child_count
    trusts_labels = not _are_node_numbers(tree)
    names, figures = {}, {}
    for node in np.flatnonzero(~tree.is_tip).tolist():
        label, support = tree.labels.get(node, ""), float(tree.support[node])
        name, parts = _read(label, support, trusts_labels)
        is_shown = children[node] == 1 or (not parts and (named or not Label(name).is_name))
        if name and is_shown:
            names[node] = name
        if parts:
            figures[node] = parts
    if _are_no_shares(tree):
        return _plain_figures(tree, style, names, figures)
    wholes = _wholes(figures)
    if tree.support_in_percent and all(len(parts) == 1 for parts in figures.values()):
        wholes[-1] = 100
    shares = {node: _shares(parts, wholes) for node, parts in figures.items()}
    full = 100 if tree.support_in_percent else 1
    if min(shares.get(tree.root, [0])) > _FULL:  # every tree has the root's clade
        del figures[tree.root], shares[tree.root]
    if not figures:
        _warn_if_styled(style, "the tree has no supports")
    are_full = bool(shares) and style.support_style is None
    are_full = are_full and all(min(own) > _FULL for own in shares.values())
    labels, dots = dict(names), {}
    for node, parts in figures.items():
        # Of several figures in a label, one is the support.
        is_among = len(parts) > 1 and not math.isnan(tree.support[node])
        share = tree.support[node] / full if is_among else shares[node][-1]
        is_written = not are_full and share >= least_share(style) - 1e-9
        if is_written and style.support_style == "dots":
            dots[node], is_written = float(share), False
        words = [
            part if isinstance(part, str) else _text(part, wholes[at - len(parts)], style)
            for at, part in enumerate(parts)
            if is_written or (isinstance(part, str) and Label(part).is_name and part != "NA")
        ]
        if words:
            labels[node] = f"{names.get(node, '')} {'/'.join(words)}".strip()
    return Supports({node: printable(text) for node, text in labels.items()}, dots, are_full)


def annotation_labels(tree: Tree, wanted: str, ages: Floats | None) -> dict[int, str]:
    """Write some annotations of each inner node. One of the file's goes before the tree's own."""
    known = keys_of(tree)
    own = {"age": ages, "length": tree.length, "support": tree.support}
    arrays = {key: one for key, one in own.items() if one is not None and np.isfinite(one).any()}
    inner = np.flatnonzero(~tree.is_tip).tolist()
    columns = []
    for key in [wanted] if wanted in known else split_names(wanted) or [wanted]:
        if key in known:
            values = [tree.annotations.get(node, {}).get(key, "") for node in inner]
        elif key in arrays:
            values = arrays[key][inner].tolist()
        else:
            raise unknown_key(key, [*known, *arrays])
        columns.append(list(map(_value_text, values)))
        if not any(columns[-1]):
            warn(f"--node-label: no inner node has {key!r}")
    return {
        node: printable(" / ".join(text or "-" for text in texts))
        for node, *texts in zip(inner, *columns, strict=True)
        if any(texts)
    }


def _value_text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value_text, value))}]"
    if isinstance(value, int | float):
        return "" if math.isnan(value) else state_text(value)
    return str(value)


def least_share(style: Style) -> float:
    least = style.min_support or 0
    return least / 100 if least > 1 else least


def _are_no_shares(tree: Tree) -> bool:
    if tree.support_measure in (None, "frequency") or tree.support_in_percent:
        return False
    values = tree.support[~np.isnan(tree.support)]
    if (values > 1 + 1e-6).any() or (values < 0).any():
        return True
    # Zeros and ones alone may as well be counts, so then the measure must say what it is.
    could_be_counts = bool(len(values)) and bool(np.isin(values, (0, 1)).all())
    return could_be_counts and not any(
        getattr(measure, "is_share", False)
        for name, measure in supports().items()
        if getattr(measure, "shown", name) == tree.support_measure
    )


def _plain_figures(
    tree: Tree, style: Style, names: dict[int, str], figures: dict[int, _Parts]
) -> Supports:
    """Write a measure such as a count as it is."""
    if style.support_style is not None:
        cause = f"the measure {tree.support_measure} is no share"
        raise OptionError("support_style", cause, "Leave it out.")
    labels = dict(names)
    for node, parts in figures.items():
        if style.min_support is None or tree.support[node] >= style.min_support:
            words = (part if isinstance(part, str) else f"{round(part, 2):g}" for part in parts)
            labels[node] = f"{names.get(node, '')} {'/'.join(words)}".strip()
    return Supports({node: printable(text) for node, text in labels.items()}, {})


def _warn_if_styled(style: Style, reason: str) -> None:
    for name in ("support_style", "min_support"):
        if getattr(style, name) is not None:
            warn(f"--{name.replace('_', '-')} has no effect, since {reason}")


def _are_node_numbers(tree: Tree) -> bool:
    """Some programs number the nodes in their labels, and give the supports as annotations."""
    labels = list(tree.labels.values())
    if not all(map(str.isdigit, labels)) or len(set(labels)) < len(labels):
        return False
    return any(
        tree.support[node] != int(label) for node, label in tree.labels.items() if node < tree.root
    )


def _read(label: str, support: float, trusts_label: bool) -> tuple[str, _Parts]:
    """Return a node's name, and its figures. The label says which figures are to be shown."""
    figures = [(part, Label(part).support) for part in label.split("/")]
    is_several = len(figures) > 1 and not math.isnan(Label(label).support)
    if is_several or (len(figures) > 1 and not Label(label).is_name):
        parts: _Parts = [part if math.isnan(figure) else figure for part, figure in figures]
        return ("", parts) if any(isinstance(part, float) for part in parts) else ("", [])
    if Label(label).figures:
        label = ""
    if label and not Label(label).is_name:
        if re.search("[_|]", label):
            return label, []
        if trusts_label and not math.isnan(own := Label(label).support):
            support = own
        label = ""
    return label, [] if math.isnan(support) else [support]


def _wholes(figures: dict[int, _Parts]) -> dict[int, int]:
    """Return full support, 1 or 100, for each place in the labels, counted from their end."""
    wholes: dict[int, int] = {}
    for parts in figures.values():
        for at, part in enumerate(parts, -len(parts)):
            is_percent = isinstance(part, float) and part > 1 + 1e-6
            wholes[at] = max(wholes.get(at, 1), 100 if is_percent else 1)
    return wholes


def _shares(parts: _Parts, wholes: dict[int, int]) -> list[float]:
    numbered = enumerate(parts, -len(parts))
    return [part / wholes[at] for at, part in numbered if isinstance(part, float)]


def _text(figure: float, whole: int, style: Style) -> str:
    """Two digits, which never round up to full support."""
    share = figure / whole
    if share < _FULL:
        share = min(share, 0.99)
    if style.support_style == "percent" or (style.support_style is None and whole == 100):
        return f"{100 * share:.0f}"
    return "1" if abs(share - 1) < 1e-6 else f"{share:.2f}"
