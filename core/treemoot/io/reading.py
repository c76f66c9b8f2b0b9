"""`read` and its like: the built-in formats, joined with those that plugins add."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from treemoot.io import formats
from treemoot.io.notes.chunk_notes import trees_in
from treemoot.io.samples.one_tree_files import read_joined
from treemoot.io.samples.profile import ProfileFiles
from treemoot.io.samples.settings import Anchor, Burnins, LogFiles, Settings
from treemoot.io.streams.files import File, FileSource
from treemoot.io.streams.sources import Source
from treemoot.io.trees.inner_taxa import warn_of_lost_ancestors
from treemoot.io.trees.names import Names
from treemoot.io.trees.store import TreeStore
from treemoot.model.characters.matrix import Characters, join, without_taxa
from treemoot.model.samples.forest import Forest, Keep, Profile
from treemoot.model.samples.sample import Sample, with_advice
from treemoot.model.samples.triplets import TripletSet
from treemoot.model.taxa import Taxa
from treemoot.model.trees.tree import Tree
from treemoot.runtime.errors import (
    DifferingTaxaError,
    InputError,
    OptionError,
    PluginError,
    listing,
    suggestion,
)
from treemoot.runtime.held_files import counts_rows
from treemoot.runtime.plugins import hooks
from treemoot.runtime.stopping.budget import Progress
from treemoot.runtime.threads import limit_threads, thread_count
from treemoot.runtime.upcalls import upcall

TreeFile = File | Tree | Iterable[Any]  # or the trees that it would hold
Report = Callable[[Progress], None] | None

_WORTH_PIECES = 1 << 22  # stored bytes in each file, and four times as many in all


class Means(NamedTuple):
    """How files are read, which does not change what they say."""

    progress: Report = None
    executor: Any = None
    keep: Keep = "all"
    files_last: bool = False  # as long as their trees are used, as in a command


def read(
    *paths: TreeFile,
    burnin: Burnins = 0,
    rooted: bool | None = None,
    missing: Literal["error", "prune"] = "error",
    collapse: float | None = None,
    inner_taxa: bool = False,
    drop: str | Iterable[str] = (),
    anchor: Anchor = None,
    log: LogFiles = None,
    jobs: int | None = None,
    executor: Any = None,
    progress: Callable[[Progress], None] | None = None,
    keep: bool = True,
) -> Profile:
    """Read tree files into one profile, which has their splits counted.

    Args:
        *paths: The files, each of which is a run; `-` is standard input. Here and in the other
            readers, an open stream may stand for a file, and so may a list of any library's trees.
        burnin: A share (0.25 or "25%") or a number of trees, dropped from each file; or a list
            with one for each.
        rooted: Overrides what the files say.
        missing: "prune" keeps the taxa that all trees share.
        collapse: Contracts the edges with less support, from 0 to 1.
        inner_taxa: Takes inner labels as taxa, each on an edge of length 0.
        drop: Names of taxa to prune.
        anchor: A tip and its age in every tree, as "f6=105" or {"f6": 105}.
        log: Each file's log of parameters, for the zero of time; by default, the one beside it.
        jobs: The most threads to use.
        executor: One of `concurrent.futures`, or a Dask client, to read the files.
        progress: Is called with each `Progress`.
        keep: Keeps a compact form of the trees for later passes: 8 MB in memory, and the rest in
            a temporary file. Without it, a method that needs more than the splits reads the files
            again.

    Example:
        >>> read("run1.t.gz", "run2.t.gz", burnin="25%")
        <Profile of 752 unrooted trees on 22 taxa>
    """
    settings = Settings(burnin, rooted, missing, collapse, bool(inner_taxa), drop, anchor, log=log)
    with limit_threads(jobs):
        means = Means(progress, executor, "all" if keep else "nothing")
        return profile_in(open_sources(paths), settings, means)


def read_forest(
    *paths: TreeFile,
    burnin: Burnins = 0,
    rooted: bool | None = None,
    collapse: float | None = None,
    drop: str | Iterable[str] = (),
    anchor: Anchor = None,
    log: LogFiles = None,
    repeats: bool = False,
) -> Forest:
    """Read trees whose taxa may differ. If they do not, the forest is a profile.

    Args:
        *paths: The files; `-` is standard input.
        burnin: A share or a number of trees, dropped from each file; or a list
            with one for each.
        rooted: Overrides what the files say.
        collapse: Contracts the edges with less support, from 0 to 1.
        drop: Names of taxa to prune.
        anchor: A tip and its age in every tree, as "f6=105" or {"f6": 105}.
        log: Each file's log of parameters, for the zero of time; by default, the one beside it.
        repeats: A tree may have a name many times, as a gene family does. Such trees come only in
            batches, since a `Tree` has each taxon once.

    Example:
        >>> len(read_forest("genes.nwk.gz").taxa)
        22
    """
    settings = Settings(
        burnin, rooted, collapse=collapse, drop=drop, anchor=anchor, log=log, repeats=repeats
    )
    return forest_in(open_sources(paths), settings, Means())


def read_characters(
    *paths: Any,
    missing: Literal["error", "prune"] = "error",
    drop: str | Iterable[str] = (),
    taxon_column: str | None = None,
) -> Characters:
    """Read NEXUS, PHYLIP, FASTA or TNT matrices, or tables, and put them side by side.

    Args:
        *paths: The files, or open streams, data frames or mappings by taxon.
        missing: "prune" keeps the taxa that all of them share.
        drop: Names of taxa to leave out.
        taxon_column: The heading of a table's column of taxa, if that is not the first.

    Example:
        >>> len(read_characters("traits.csv").taxa)
        22
    """
    settings = Settings(missing=missing, drop=drop)
    if not any(hasattr(path, "items") for path in paths):
        return matrix_in(open_sources(paths), settings, None, taxon_column)
    parts = [
        matrix_of_rows(one, taxon_column)
        if hasattr(one, "items")
        else read_states(one, Taxa([]), taxon_column)
        for one in paths
    ]
    return matrix_in([], settings, None, parts=parts)


def read_triplets(
    *paths: TreeFile,
    burnin: float | str = 0,
    rooted: bool | None = None,
    collapse: float | None = None,
    drop: str | Iterable[str] = (),
) -> TripletSet:
    """Read lines `a,b|c`, or all the triplets of rooted trees whose taxa may differ.

    Args:
        *paths: The files, all of one kind.
        burnin: A share or a number of trees, dropped from each file.
        rooted: Overrides what the files say.
        collapse: Contracts the edges with less support, from 0 to 1.
        drop: Names of taxa to leave out.

    Example:
        >>> read_triplets("beast.trees.gz", burnin=190)
        <TripletSet on 20 taxa>
    """
    from treemoot.io.samples import triplets

    settings = Settings(burnin, rooted, collapse=collapse, drop=drop)
    return triplets.read_triplets(open_sources(paths), settings, None)


def read_trees(path: TreeFile) -> Iterator[Tree]:
    """Yield a file's trees as they are written, each on its own taxa.

    Args:
        path: The file; `-` is standard input.

    Example:
        >>> len(next(read_trees("best.nwk")).taxa)
        22
    """
    return _trees_in(_open_source(path))


def trees_in_text(text: str) -> Iterator[Tree]:
    return _trees_in(Source.of_text(text))


def read_tree(path: TreeFile, inner_taxa: bool) -> Tree:
    """Read the one tree of a file. MrBayes writes its consensus twice, once without supports."""
    source = _open_source(path)
    trees: list[Tree] = []
    for chunk in formats.chunks(source, Names(inner_taxa)):
        if chunk.has_annotations:  # as RevBayes' summaries have, and a taxonomy has not
            warn_of_lost_ancestors(chunk)
        trees += itertools.islice(trees_in(chunk), 3)
        if len(trees) > 2:
            break
    if len(trees) == 2:
        trees = next(([one] for one, other in (trees, trees[::-1]) if _repeats(other, one)), trees)
    if len(trees) > 1:
        remedy = "Name a file with one, or pipe in their consensus and give - as the tree."
        raise source.error("it has more than one tree", remedy)
    return trees[0]


def _repeats(bare: Tree, full: Tree) -> bool:
    """Say whether a tree is another without its labels, or without its lengths too."""
    if bare.taxa != full.taxa or not np.array_equal(bare.taxon, full.taxon):
        return False
    same_shape = np.array_equal(bare.parent, full.parent)
    no_other_length = (np.isnan(bare.length) | (bare.length == full.length)).all()
    is_bare = not bare.labels and not bare.annotations
    return same_shape and bool(no_other_length) and is_bare


def matrix_of_rows(rows: Any, taxon_column: str | None = None) -> Characters:
    """The taxa of a frame are its index or, if that only numbers the rows, its first column."""
    if not hasattr(rows, "columns"):
        return Characters.from_rows(rows)
    if taxon_column is not None and taxon_column not in (*rows.columns, rows.index.name):
        known = list(map(str, rows.columns))
        remedy = f"{suggestion(taxon_column, known)}There are: {listing(known)}."
        raise OptionError("taxon_column", f"there is no column {taxon_column!r}", remedy)
    if taxon_column is None and counts_rows(rows.index) and len(rows.columns) > 1:
        are_names = all(isinstance(cell, str) for cell in rows.iloc[:, 0])
        taxon_column = rows.columns[0] if are_names else None
    is_indexed = taxon_column is None or taxon_column not in rows.columns
    return Characters.from_rows(rows if is_indexed else rows.set_index(taxon_column))


def read_states(path: File, tips: Taxa, taxon_column: str | None) -> Characters:
    """Read a matrix for a tree, whose `tips` show where a table has its taxa."""
    from treemoot.io.characters.reading import read_matrix

    return read_matrix(FileSource(path), tips, taxon_column)


def open_sources(paths: Sequence[TreeFile]) -> list[Source]:
    if not paths or sum(isinstance(path, str) and path == "-" for path in paths) > 1:
        raise OptionError("files", "name at least one file, and '-' at most once")
    return [_open_source(path) for path in paths]


def profile_in(sources: list[Source], settings: Settings, means: Means) -> Profile:
    read = functools.partial(_profile_in, settings=settings, means=means)
    return read(sources) if means.executor is not None else read_joined(read, sources, settings)


def forest_in(sources: list[Source], settings: Settings, means: Means) -> Forest:
    read = functools.partial(_forest_in, settings=settings, means=means)
    return read(sources) if means.executor is not None else read_joined(read, sources, settings)


def _profile_in(sources: list[Source], settings: Settings, means: Means) -> Profile:
    store = settings.store(means.keep, means.files_last)
    try:
        return _read_profile(sources, settings, store, means)
    except DifferingTaxaError as error:
        with contextlib.suppress(InputError):  # a later fault must not hide the one in hand
            with_advice(error, _read_forest(sources, settings, store, means))
        raise


def _forest_in(sources: list[Source], settings: Settings, means: Means) -> Forest:
    store = settings.store(means.keep, means.files_last)
    if settings.repeats:
        return _read_forest(sources, settings, store, means)
    try:
        return _read_profile(sources, settings, store, means)
    except InputError:  # the forest raises it again, unless it is about differing taxa
        if settings.missing == "prune":
            raise
    return _read_forest(sources, settings, store, means)


def matrices_in(sources: list[Source]) -> list[Characters]:
    """Return the matrices in some files, or none if they have trees."""
    if all(next(iter(source.blocks()), b"").startswith(b"(") for source in sources):
        return []
    from treemoot.io.characters.reading import find_matrix

    found = {source: find_matrix(source, "matrix or trees") for source in sources}
    matrices = {source: matrix for source, matrix in found.items() if matrix is not None}
    if 0 < len(matrices) < len(sources):
        raise next(iter(matrices)).error(
            "it has no trees, unlike other files", "Give one kind of file."
        )
    return list(matrices.values())


def matrix_in(
    sources: list[Source],
    settings: Settings,
    weights: str | None,
    taxon_column: str | None = None,
    parts: Sequence[Characters] = (),
) -> Characters:
    """The `parts` are the files' matrices, if those have been read."""
    from treemoot.io.characters.reading import read_matrix
    from treemoot.io.characters.weights import with_weights

    settings.refuse("a matrix", "burnin", "collapse", "inner_taxa", "anchor", "log")
    parts = parts or [read_matrix(source, (), taxon_column) for source in sources]
    matrix = join(parts, settings.missing == "prune")
    if weights is not None:
        matrix = with_weights(matrix, weights)
    if settings.drop:
        matrix = without_taxa(matrix, settings.drop)
    options = {
        "files": [source.name for source in sources],
        "missing": settings.missing,
        "rooted": settings.rooted,
        "drop": settings.drop,
        "weights": weights,
    }
    return attrs.evolve(matrix, reading_options=options)


def _read_forest(
    sources: list[Source], settings: Settings, store: TreeStore, means: Means
) -> Forest:
    from treemoot.io.samples.forest import ForestFiles

    return Sample.of(ForestFiles(sources, settings, store, thread_count(), means.progress))


def _read_profile(
    sources: list[Source], settings: Settings, store: TreeStore, means: Means
) -> Profile:
    jobs = thread_count()
    if means.executor is None and not (jobs > 1 and _are_worth_cutting(sources)):
        files = ProfileFiles(sources, settings, store, jobs, means.progress)
    else:
        from treemoot.io.parallel.profile import profile_of

        files = profile_of(sources, settings, store, jobs, means.progress, means.executor)
    return Sample.of(files).profile()


def _are_worth_cutting(sources: list[Source]) -> bool:
    if sum(source.size for source in sources) <= _WORTH_PIECES * max(4, len(sources)):
        return False
    return len(sources) > 1 or (isinstance(sources[0], FileSource) and sources[0].is_plain())


def _trees_in(source: Source) -> Iterator[Tree]:
    for chunk in formats.chunks(source, Names()):
        yield from trees_in(chunk)


def _source_of_trees(given: Any) -> Source:
    """As text, they are open to all the options of reading."""
    from treemoot.io.writing.marked import marked_newick

    trees: Sequence[Tree] | Forest = upcall("trees_among", given)
    has_percent = any(tree.support_in_percent for tree in trees)
    source = Source(
        "<trees>", lambda: (f"{marked_newick(one, has_percent)}\n".encode() for one in trees)
    )
    source.has_lines = False
    return source


def _open_source(path: Any) -> Source:
    if not isinstance(path, str) and upcall("holds_trees", path):
        return _source_of_trees(path)
    source = FileSource(path, may_be_unfinished=True)
    if not hooks.may_read_trees() or formats.is_known(source):
        return source
    if (claim := hooks.reader_for(source.path)) is None:
        return source
    plugin, read_items = claim

    def as_text() -> Iterator[bytes]:
        """All the options of reading then apply to a plugin's trees."""
        from treemoot.io.writing.marked import marked_newick

        for tree in read_items():
            if not isinstance(tree, Tree):
                raise PluginError(plugin, f"it gave a {type(tree).__name__}, not a Tree")
            yield f"{marked_newick(tree)}\n".encode()

    return source.standing_in(as_text)
