"""Write trees as Newick or NEXUS."""

import functools
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

import numpy as np

from treemoot.io.samples.zero import ages_to_write
from treemoot.io.writing import bulk, marked
from treemoot.io.writing.newick import (
    NEXUS_PUNCTUATION,
    Tips,
    decode,
    encode,
    quote_name,
    tips_named,
)
from treemoot.model.samples.forest import Forest, Profile
from treemoot.model.samples.sample import sample_of, times_present
from treemoot.model.taxa import Taxa, identity
from treemoot.model.trees.ages import has_ages
from treemoot.model.trees.annotated_batch import AnnotatedBatch
from treemoot.model.trees.annotations import at_hand
from treemoot.model.trees.notes import Head
from treemoot.model.trees.tree import Tree, with_fields
from treemoot.runtime.errors import note

_Line = tuple[Head, str, bytes | memoryview]  # a tree's head, its marks, and its brackets


def write_newick(trees: Iterable[Tree], out: TextIO) -> None:
    for number, tree in enumerate(trees):
        if number == 0 and has_ages(at_hand(tree.annotations)):
            note(
                "Newick keeps the branch lengths, but not the HPD intervals of the ages or other "
                "annotations; a file named .nex, or --format nexus, keeps them all"
            )
        out.write(dated_newick(tree) + "\n")


def dated_newick(tree: Tree) -> str:
    """Write Newick that any program reads: with no comment, unless the ages would move without."""
    age = marked.youngest_age_to_write(tree)
    age = age if age is not None and math.isfinite(age) else None
    return marked.marks(None, clock_rate=tree.clock_rate, youngest_age=age) + tree.to_newick()


def write_nexus(taxa: Taxa, trees: Iterable[Tree], title: str, out: TextIO) -> None:
    _begin_nexus(taxa, out)
    for number, tree in enumerate(trees, 1):
        numbers = [str(taxon + 1) for taxon in taxa.numbers_of(tree.taxa).tolist()]
        head = _command(Head(None, tree.comments), title, number)
        marks = marked.marks_of(with_fields(tree, rooted=bool(tree.rooted), weight=1.0))
        out.writelines([head, marks, marked.for_viewers(tree, Tips(numbers, is_nexus=True)), "\n"])
    out.write("End;\n")


def sample_newicks(trees: Iterable[Tree]) -> Iterator[str]:
    """Yield each tree with all that it has, in the comments that treemoot reads."""
    if not isinstance(trees, Forest):
        return itertools.starmap(marked.marked_newick, _beside_percent(trees))
    batches = _lines_of(trees, tips_named(tuple(trees.taxa)))
    return (
        marked.in_brackets(head.comments) + marks + decode(body)
        for lines in batches
        for head, marks, body in lines
    )


def write_sample_newick(trees: Iterable[Tree], out: TextIO) -> None:
    if not isinstance(trees, Forest):
        out.writelines(f"{text}\n" for text in sample_newicks(trees))
        return
    for lines in _lines_of(trees, tips_named(tuple(trees.taxa))):
        heads = [marked.in_brackets(head.comments) + marks for head, marks, _ in lines]
        _write_lines(heads, lines, out)


def write_sample_nexus(trees: Iterable[Tree], title: str, out: TextIO) -> None:
    """Write trees with their own names, and no new keys."""
    if isinstance(trees, Forest):
        _write_forest_nexus(trees, title, out)
    else:
        _write_stream_nexus(trees, title, out)
    out.write("End;\n")


def _write_forest_nexus(forest: Forest, title: str, out: TextIO) -> None:
    is_used = np.ones(len(forest.taxa), np.bool_)
    if not isinstance(forest, Profile):
        is_used = times_present(forest) > 0
    batches = _lines_of(forest, Tips(list(map(str, np.cumsum(is_used).tolist())), is_nexus=True))
    _begin_nexus(forest.taxa.names_of(np.flatnonzero(is_used)), out)
    before = 0
    for lines in batches:
        numbered = enumerate(lines, before + 1)
        heads = [_command(head, title, number) + marks for number, (head, marks, _) in numbered]
        _write_lines(heads, lines, out)
        before += len(lines)


def _write_stream_nexus(trees: Iterable[Tree], title: str, out: TextIO) -> None:
    """The taxa come first, and only the trees know them. So those wait in a file."""
    import shutil
    import tempfile

    numbered: dict[str, tuple[int, str]] = {}

    @functools.lru_cache(1)
    def tips_of(taxa: Taxa) -> Tips:
        known = (numbered.setdefault(identity(name), (len(numbered) + 1, name)) for name in taxa)
        return Tips([str(tip) for tip, _ in known], is_nexus=True)

    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as waiting:
        for number, (tree, is_beside_percent) in enumerate(_beside_percent(trees), 1):
            head = _command(Head(tree.name, tree.comments), title, number)
            head += marked.marks_of(tree, is_beside_percent)
            waiting.write(head + marked.as_given(tree, tips_of(tree.taxa)) + "\n")
        _begin_nexus([name for _, name in numbered.values()], out)
        waiting.seek(0)
        shutil.copyfileobj(waiting, out)


def _beside_percent(trees: Iterable[Tree]) -> Iterator[tuple[Tree, bool]]:
    """Say with each tree whether any is in percent, as far as a stream has shown that."""
    has_percent = isinstance(trees, Sequence) and any(tree.support_in_percent for tree in trees)
    for tree in trees:
        has_percent = has_percent or tree.support_in_percent
        yield tree, has_percent


def _lines_of(forest: Forest, tips: Tips) -> Iterator[list[_Line]]:
    sample = sample_of(forest)
    ages_of = ages_to_write(sample)

    @functools.cache
    def has_percent() -> bool:
        return any(one.notes.in_percent[one.rows].any() for one in sample.annotated_batches())

    def write(trees: AnnotatedBatch) -> list[_Line]:
        heads = bulk.heads_of(trees, ages_of(trees), has_percent)
        parts = zip(heads, bulk.bodies_of(trees, tips), strict=True)
        return [(*head, body) for head, body in parts]

    return sample.map_here(write)


def _write_lines(heads: Sequence[str], lines: Sequence[_Line], out: TextIO) -> None:
    parts = ((encode(head), line[-1], b"\n") for head, line in zip(heads, lines, strict=True))
    text = b"".join([part for three in parts for part in three])
    if getattr(out, "encoding", None) == "utf-8" and hasattr(out, "buffer"):
        out.flush()
        out.buffer.write(text)
    else:
        out.write(decode(text))


def _begin_nexus(taxa: Sequence[str], out: TextIO) -> None:
    names = [quote_name(name, NEXUS_PUNCTUATION) for name in taxa]
    out.write(f"#NEXUS\n\nBegin taxa;\n\tDimensions ntax={len(names)};\n\tTaxlabels\n")
    out.writelines(f"\t\t{name}\n" for name in names)
    out.write("\t\t;\nEnd;\n\nBegin trees;\n\tTranslate\n")
    out.write(",\n".join(f"\t\t{i} {name}" for i, name in enumerate(names, 1)) + "\n\t\t;\n")


def _command(head: Head, title: str, number: int) -> str:
    """baltic finds a tree by `tree`, in lower case, and by a name of letters and then digits."""
    if head.name:
        name = quote_name(head.name, NEXUS_PUNCTUATION)
    else:
        name = re.sub(r"^(?=\d)|\W", "_", title, flags=re.ASCII) + f"_{number}"
    return f"\ttree {name} {marked.in_brackets(head.comments)}= "
