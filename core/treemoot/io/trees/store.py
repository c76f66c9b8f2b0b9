"""Keep trees as the scanner left them, so that no later pass unpacks or scans their file again."""

import functools
import itertools
import os
import pickle
import threading
import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from treemoot.io.streams.sources import Source
from treemoot.io.streams.spool import Fetch, Spool
from treemoot.io.streams.window import PADDING
from treemoot.io.trees.chunks import BODY, NAME, NAME_END, REMARK, Chunk
from treemoot.io.trees.names import Names
from treemoot.model.batch import Batch
from treemoot.model.samples.forest import Keep
from treemoot.runtime.arrays import Ints


class _Record(NamedTuple):
    """A chunk, whose arrays and text wait in a spool. `position` was that of its source.

    `stand_in` is the source that it was scanned from, if that was not the file itself.
    """

    stand_in: Source | None
    names: Names
    named: Ints
    before: int
    offset: int
    position: int
    arrays: Fetch
    text: Fetch
    notes: Fetch


class KeptChunks:
    """Consecutive chunks of a source, which itself follows `before` trees of its file."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._records: list[_Record] = []

    def __bool__(self) -> bool:
        return bool(self._records)

    @property
    def first(self) -> int:
        """How many trees of the source precede the first that is here."""
        return self._records[0].before

    def add(self, chunk: Chunk, source: Source, before: int = 0, borrows: bool = False) -> None:
        """Raise `OSError` if there is no room. If it `borrows`, the text may stay in its file."""
        batch, put = chunk.batch, self._spool.put
        shape = batch.codes, batch.lengths, batch.offsets, batch.weights
        record = _Record(
            stand_in=None if chunk.source is source else chunk.source,
            names=chunk.names,
            named=chunk.named,
            before=chunk.before - before,
            offset=chunk.offset,
            position=source.position,
            arrays=put(_pack((shape, *_heads_alone(chunk)))),
            text=(borrows and _text_in_file(chunk)) or put(chunk.text if len(chunk.notes) else b""),
            notes=put(_pack(chunk.notes)),
        )
        self._records.append(record)

    def extend(self, part: "KeptChunks", before: int, offset: int, position: int) -> None:
        """Add the chunks of a part of the source, which follows so many trees and bytes."""
        self._records += [
            record._replace(
                before=before + record.before,
                offset=offset + record.offset,
                position=position + record.position,
            )
            for record in part._records
        ]

    def replay(self, source: Source, names: Names, before: int = 0) -> Iterator[Chunk]:
        for own_names, records in itertools.groupby(self._records, lambda record: record.names):
            numbers = None if own_names is names else names.numbers_of(own_names.spelled)
            for record in records:
                shape, heads, head_text = pickle.loads(record.arrays())
                source.position = record.position
                yield Chunk(
                    source=record.stand_in or source,
                    names=names,
                    named=record.named if numbers is None else numbers[record.named],
                    batch=Batch(*shape),
                    before=before + record.before,
                    offset=record.offset,
                    heads=heads,
                    head_text=head_text,
                    fetch_notes=functools.partial(_fetch_notes, record),
                )


def _text_in_file(chunk: Chunk) -> Fetch | None:
    if not (len(chunk.notes) and chunk.is_verbatim and chunk.text is chunk.head_text):
        return None
    blocks = chunk.source.fetcher(chunk.offset, chunk.offset + len(chunk.text) - len(PADDING))
    return None if blocks is None else lambda: b"".join([*blocks(), PADDING])


def _without_notes(chunk: Chunk) -> Chunk:
    """The label of a node with one child stays, since it may be a taxon that is warned of."""
    return chunk if (chunk.batch.codes == -1).any() else chunk.with_notes_of(np.empty(0, np.int64))


def _pack(arrays: object) -> bytes:
    return pickle.dumps(arrays, pickle.HIGHEST_PROTOCOL)


def _fetch_notes(record: _Record) -> tuple[bytes, Ints]:
    return record.text(), pickle.loads(record.notes())


def _heads_alone(chunk: Chunk) -> tuple[Ints, bytes]:
    """Return heads that point to a text with just the names and comments before the trees."""
    heads = chunk.heads.copy()
    has_name = heads[:, NAME] > 0
    starts = np.where(has_name, heads[:, NAME], heads[:, BODY]).clip(max=heads[:, REMARK])
    sizes = heads[:, BODY] - starts
    spans = zip(starts[sizes > 0].tolist(), heads[sizes > 0, BODY].tolist(), strict=True)
    text = b"".join([chunk.head_text[start:stop] for start, stop in spans])
    shifts = np.cumsum(sizes, dtype=np.int32) - heads[:, BODY]
    heads[:, REMARK : BODY + 1] += shifts[:, None]
    heads[has_name, NAME : NAME_END + 1] += shifts[has_name, None]
    return heads, text


class TreeStore:
    """What has been kept of the files of one sample. `keep` is what its readers are to keep.

    The trees stay in their process. Pickled, it stands for the sample's store in the process that
    gets it, so a worker finds there the trees that it has scanned. A store that `borrows` the
    text of a plain file needs that file to last.
    """

    def __init__(self, keep: Keep, borrows: bool = False, token: bytes | None = None) -> None:
        self.keep = keep
        self._borrows = borrows
        self.spool = Spool()
        self._token = token or os.urandom(16)
        self._kept: dict[Hashable, KeptChunks] = {}
        _stores[self._token] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _store_here, (self.keep, self._borrows, self._token)

    def find(self, source: Source, first: int = 0) -> KeptChunks | None:
        """Return a source's chunks, if they were kept from tree `first` to the end."""
        kept = self._kept.get(source.key)
        return kept if kept and kept.first <= first else None

    def enter(self, source: Source, kept: KeptChunks) -> None:
        self._kept[source.key] = kept

    def record(
        self,
        source: Source,
        chunks: Iterable[Chunk],
        is_wanted: Callable[[Chunk], bool],
        before: int = 0,
        is_bare: bool = False,
    ) -> Iterator[Chunk]:
        """Pass chunks on, and keep them from the first that is wanted, if there is room."""
        kept: KeptChunks | None = KeptChunks(self.spool)
        for chunk in chunks:
            if kept is not None and (kept or is_wanted(chunk)):
                try:
                    own = _without_notes(chunk) if is_bare else chunk
                    kept.add(own, source, before, self._borrows)
                except OSError:  # so later passes read the file
                    kept = None
            yield chunk
        if kept:
            self.enter(source, kept)


_stores: weakref.WeakValueDictionary[bytes, TreeStore] = weakref.WeakValueDictionary()
_finding = threading.Lock()


def _store_here(keep: Keep, borrows: bool, token: bytes) -> TreeStore:
    with _finding:
        return _stores.get(token) or TreeStore(keep, borrows, token)
