"""Triplets that are given one by one."""

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from treemoot.model.samples.triplets import TripletSet
from treemoot.model.taxa import Taxa, as_taxa, identity, union_of
from treemoot.runtime.arrays import Bools
from treemoot.runtime.errors import InputError


@attrs.frozen(eq=False, repr=False)
class ListedTriplets(TripletSet):
    taxa: Taxa
    by_pair: dict[tuple[int, int], list[int]]
    reading_options: Mapping[str, Any] = attrs.Factory(dict)
    # Yields the triplets again, each with its file and line.
    lines: Callable[[], Iterable[tuple[tuple[str, ...], str]]] = tuple

    def outgroups(self, a: int, b: int) -> Bools:
        marked = np.zeros(len(self.taxa), np.bool_)
        marked[self.by_pair.get((min(a, b), max(a, b)), [])] = True
        return marked

    def origins(self, triplets: Sequence[tuple[str, str, str]]) -> list[str | None]:
        found: dict[object, str | None] = dict.fromkeys(map(_triplet_key, triplets))
        for triplet, place in self.lines():
            if found.get(key := _triplet_key(triplet), place) is None:
                found[key] = place
        return [found[_triplet_key(triplet)] for triplet in triplets]

    def _pairs(self) -> Iterable[tuple[int, int]]:
        return sorted(self.by_pair)


def listed_triplets(
    triplets: Iterable[Iterable[str]], taxa: Iterable[str] | None = None
) -> ListedTriplets:
    listed = [tuple(triplet) for triplet in triplets]
    taxa = union_of(itertools.chain(*listed)) if taxa is None else as_taxa(taxa)
    number = functools.cache(taxa.index)
    by_pair: dict[tuple[int, int], list[int]] = {}
    for triplet in listed:
        numbers = list(map(number, triplet))
        if len(numbers) != 3 or len(set(numbers)) != 3:
            raise InputError(f"the triplet {triplet} does not have three different taxa")
        by_pair.setdefault((min(numbers[:2]), max(numbers[:2])), []).append(numbers[2])
    return ListedTriplets(taxa, by_pair)


def _triplet_key(triplet: Sequence[str]) -> object:
    return frozenset(map(identity, triplet[:2])), identity(triplet[2])
