"""The matrix representation of source trees, for a parsimony supertree."""

import re
from collections.abc import Iterator, Mapping
from typing import TextIO

import attrs
import numpy as np

from treemoot import (
    Forest,
    Format,
    InputError,
    Provenance,
    Result,
    Taxa,
    TreeBatch,
    method,
    require_memory,
    warn,
)
from treemoot.solving import Ints, Longs, checkpoint
from treemoot_quartet.definitions import MRP_LAWS

_OUTGROUP = "MRP_outgroup"
_HEAVIEST_IN_TNT = 1000
_MOST_ROUNDING = 0.01  # of a weight
_LONGEST_NAME_IN_TNT = 31  # unless it is told of more


@attrs.frozen(eq=False)
class MatrixResult(Result):
    """One character for each group of each tree. The rows are made as they are written.

    `places` has, by taxon and tree, a tip's position, or -1. `groups` has for each character its
    tree, the start and the stop of its tips, and 1 if the other tips are those that are coded 1.
    """

    taxa: Taxa
    outgroup: str | None
    places: Ints
    groups: Ints
    weights: list[float]
    provenance: Provenance | None = None

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        return {"nexus": Format(_write_nexus), "tnt": Format(_write_tnt), **super().formats()}

    @property
    def names(self) -> list[str]:
        return list(self.taxa) if self.outgroup is None else [self.outgroup, *self.taxa]

    def rows(self) -> Iterator[tuple[str, str]]:
        """Yield each name with its states: 1 in the group, 0 outside, ? if not in the tree."""
        if self.outgroup is not None:
            yield self.outgroup, "0" * len(self.groups)
        # Without a sign, a place before the start is far past the stop.
        narrow = np.min_scalar_type(2 * len(self.taxa))
        tree, start, stop, turned = self.groups.T
        counts = np.bincount(tree, minlength=self.places.shape[1])
        start, size = start.astype(narrow), (stop - start).astype(narrow)
        outside = (ord("0") + turned).astype(np.uint8)
        for name, places in zip(self.taxa, self.places, strict=True):
            states = outside ^ (np.repeat(places.astype(narrow), counts) - start < size)
            if (places < 0).any():
                states[np.repeat(places < 0, counts)] = ord("?")
            yield name, states.tobytes().decode()

    def fields(self) -> Mapping[str, object]:
        return {
            "characters": len(self.groups),
            "source_trees": (self.groups[:, 0] + 1).tolist(),
            "weights": self.weights,
            "matrix": ({"taxon": name, "states": states} for name, states in self.rows()),
        }

    def comparable(self) -> object:
        """Sum the weights of equal characters, whose order and number mean nothing."""
        columns = map("".join, zip(*(states for _, states in self.rows()), strict=True))
        summed: dict[str, float] = {}
        for column, weight in zip(columns, self.weights, strict=True):
            summed[column] = summed.get(column, 0) + weight
        return summed

    def summary(self) -> str:
        if self.outgroup is not None:
            return f"{len(self.groups):,} clades coded; {self.outgroup} marks the root"
        return f"{len(self.groups):,} splits coded; if the roots mean something, add --rooted"


@method(laws=MRP_LAWS, example="genes.nwk.gz -o matrix.nex")
def mrp(trees: Forest) -> MatrixResult:
    """Write source trees as a matrix, for a parsimony supertree (MRP).

    Each clade or split of each tree is a character: 1 for the taxa in it, 0 for the tree's other
    taxa, and ? for those that the tree lacks. Rooted trees add an outgroup that is 0 throughout.
    A tree's weight is that of its characters. Search the matrix with PAUP* or TNT.

    Time: the size of the matrix.

    Source: Baum (1992); Ragan (1992).
    """
    taxa = trees.taxa
    require_memory(4 * len(taxa) * len(trees), "the matrix")
    places = np.full((len(taxa), len(trees)), -1, np.int32)
    groups, weights, before = [], [], 0
    for batch in trees.batches():
        checkpoint()
        own = _groups_of(batch, trees.rooted, places[:, before:])
        weights += batch.weights[own[:, 0]].tolist()
        own[:, 0] += before
        groups.append(own)
        before += len(batch)
    outgroup = _OUTGROUP
    while outgroup in taxa:
        outgroup += "1"
    table = np.vstack(groups)
    return MatrixResult(taxa, outgroup if trees.rooted else None, places, table, weights)


def _groups_of(batch: TreeBatch, rooted: bool, places: Ints) -> Ints:
    """Fill in `places`, and return the groups. A split is coded by the side without the first."""
    codes, roots, is_tip = batch.codes, batch.roots, batch.codes >= 0
    tree = np.repeat(np.arange(len(batch)), np.diff(batch.offsets))
    stops = np.cumsum(is_tip, dtype=np.int64)
    stops -= np.append(0, stops[roots[:-1]])[tree]
    places[codes[is_tip], tree[is_tip]] = stops[is_tip] - 1
    sizes = _sizes(batch)
    is_group = (sizes > 1) & (sizes < sizes[roots][tree] - (not rooted)) & (batch.weights > 0)[tree]
    first = np.full(len(batch), -1)
    if not rooted:
        is_group[roots[codes[roots] == -2] - 1] = False  # its sibling has that split
        lowest = np.minimum.reduceat(np.where(is_tip, codes, len(places)), batch.offsets[:-1])
        first = places[lowest, np.arange(len(batch))]
    tree, stop, start = tree[is_group], stops[is_group], (stops - sizes)[is_group]
    is_turned = (start <= first[tree]) & (first[tree] < stop)
    return np.column_stack([tree, start, stop, is_turned]).astype(np.int32)


def _sizes(batch: TreeBatch) -> Longs:
    """Count the tips below each node. Pointers double along the way to its first tip."""
    nodes, is_tip = np.arange(len(batch.codes)), batch.codes >= 0
    first = np.append(nodes, 0)  # the last serves the roots' -1
    np.minimum.at(first, batch.parent, nodes)
    while not is_tip[first[:-1]].all():
        first = first[first]
    before = np.cumsum(is_tip)
    return np.asarray(before - before[first[:-1]] + 1)


def _write_nexus(matrix: MatrixResult, out: TextIO) -> None:
    _require_characters(matrix)
    names = [_nexus_word(name) for name in matrix.names]
    width = max(map(len, names))
    out.write(
        f"#NEXUS\n\nBegin data;\n\tDimensions ntax={len(names)} nchar={len(matrix.groups)};\n"
    )
    out.write('\tFormat datatype=standard symbols="01" missing=?;\n\tMatrix\n')
    for name, (_, states) in zip(names, matrix.rows(), strict=True):
        out.write(f"\t\t{name:{width}}  {states}\n")
    out.write("\t;\nEnd;\n\nBegin sets;\n")
    spans = _spans_by_tree(matrix)
    out.writelines(f"\tCharset tree_{tree + 1} = {a + 1}-{b + 1};\n" for tree, a, b in spans)
    out.write("End;\n")
    if set(matrix.weights) != {1}:
        texts = {w: np.format_float_positional(w, trim="-") for w in set(matrix.weights)}
        sets = ", ".join(f"{texts[matrix.weights[a]]}: {a + 1}-{b + 1}" for _, a, b in spans)
        out.write(f"\nBegin assumptions;\n\tWtset * trees = {sets};\nEnd;\n")


def _write_tnt(matrix: MatrixResult, out: TextIO) -> None:
    _require_characters(matrix)
    whole = _tnt_weights(set(matrix.weights))
    names = _tnt_names(matrix.names)
    width = max(map(len, names))
    if width > _LONGEST_NAME_IN_TNT:
        out.write(f"taxname +{width + 1};\n")
    out.write(f"xread\n{len(matrix.groups)} {len(names)}\n")
    for name, (_, states) in zip(names, matrix.rows(), strict=True):
        out.write(f"{name:{width}}  {states}\n")
    out.write(";\n")
    if set(matrix.weights) != {1}:
        for _, first, last in _spans_by_tree(matrix):
            out.write(f"ccode /{whole[matrix.weights[first]]} {first}.{last};\n")
    out.write("proc/;\n")


def _require_characters(matrix: MatrixResult) -> None:
    if not len(matrix.groups):
        raise InputError("no tree has a group to code", "For trees of three taxa, add --rooted.")


def _spans_by_tree(matrix: MatrixResult) -> list[tuple[int, int, int]]:
    """Return each tree that has characters, with its first and its last."""
    trees, firsts, counts = np.unique(matrix.groups[:, 0], return_index=True, return_counts=True)
    return list(zip(trees.tolist(), firsts.tolist(), (firsts + counts - 1).tolist(), strict=True))


def _nexus_word(name: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d][\w.]*", name)
    return name if is_plain else "'" + name.replace("'", "''") + "'"


def _tnt_names(names: list[str]) -> list[str]:
    """TNT has no quotes, and takes a word that starts with a digit for a number."""
    taken: set[str] = set()
    words = []
    for name in names:
        word = re.sub(r"^(?=[^A-Za-z])", "t", re.sub(r"[^A-Za-z0-9_.]", "_", name))
        while word.lower() in taken:
            word += "_"
        taken.add(word.lower())
        words.append(word)
    changed = [
        pair for pair in zip(names, words, strict=True) if pair[0].replace(" ", "_") != pair[1]
    ]
    if changed:
        example = f"{changed[0][0]!r} to {changed[0][1]!r}"
        warn(f"TNT cannot read {len(changed):,} of the names, so they were changed, as {example}")
    return words


def _tnt_weights(weights: set[float]) -> dict[float, int]:
    """Return the whole numbers within TNT's limit whose ratios are nearest to the weights'."""
    given = np.array([*weights])
    scaled = np.arange(1, _HEAVIEST_IN_TNT + 1)[:, None] * (given / given.max())
    errors = np.abs(scaled.round() / scaled - 1).max(axis=1).round(12)
    best = int(errors.argmin())
    limit = f"TNT takes whole weights up to {_HEAVIEST_IN_TNT:,}"
    if errors[best] > _MOST_ROUNDING:
        cause = f"{limit}, which would change a tree's weight by {errors[best]:.0%}"
        raise InputError(cause, "Write the matrix as NEXUS, which keeps the weights.")
    if errors[best]:
        warn(f"{limit}, so they were rounded, by up to {errors[best]:.2%}")
    return dict(zip(given.tolist(), scaled[best].round().astype(int).tolist(), strict=True))
