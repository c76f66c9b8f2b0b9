"""What every result can do: finish itself, summarise itself, and list its formats."""

import copy
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, Self, TextIO, TypeVar

import attrs

from treemoot.model.characters.sites import BinarySites
from treemoot.model.samples.forest import Keep
from treemoot.results.provenance import Provenance
from treemoot.results.writers.json_text import head_of, write_object
from treemoot.runtime.errors import OutputError
from treemoot.runtime.stopping.budget import Budget
from treemoot.runtime.wording import abridge_number

_Result = TypeVar("_Result", bound="Result")


@attrs.frozen
class Format:
    """One way to write a result.

    Args:
        write: Is called with the result and an open file.
        binary: Whether that file takes bytes, and not text.
        check: Is called before the method runs, to refuse the format if a library is missing.
        figure_options: The options of figures that it honours, such as "page". `write` gets those
            that the user has set, as keyword arguments.

    Example:
        >>> count = Format(lambda table, out: print(len(list(table.rows)), file=out))
    """

    write: Callable[..., object]
    binary: bool = attrs.field(default=False, kw_only=True)
    check: Callable[[], object] | None = attrs.field(default=None, kw_only=True)
    figure_options: Sequence[str] = attrs.field(default=(), kw_only=True)


@attrs.frozen(kw_only=True)
class Job:
    """What a result is told of the run that made it.

    `data` is the main input, read and rooted, and `inputs` has the others by their options' names.
    `format` is the one that the command line will write, or None in Python.
    """

    method: str
    data: Any
    inputs: Mapping[str, Any]
    budget: Budget
    provenance: Provenance
    format: str | None
    # The rest is for treemoot's own results. With `roots_result`, the `outgroup` is left for the
    # result, and the input is not rooted on it. `gives_supports` says that a tree's supports and
    # lengths are to be counted in the input.
    outgroup: list[str] | None
    needs_roots: bool
    consensus: bool
    gives_supports: bool
    sampled_ancestors: bool
    roots_result: bool = False
    is_dated: bool = False
    sites: BinarySites | None = None


class Rows(NamedTuple):
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


class Result:
    """The base of all that methods return. Subclass it for a result of your own.

    A subclass that supplies `fields` can be written as JSON, and checked by the harness. `details`
    are further figures for the JSON and the summary. `run` fills in `provenance`. It is written
    with its `figure_options`, unless `write` is given others.

    Example:
        >>> class Size(Result):
        ...     def __init__(self, taxa):
        ...         self.taxa = taxa
        ...     def fields(self):
        ...         return {"size": self.taxa}
        >>> Size(5).comparable()
        {'size': 5}
    """

    details: Mapping[str, object] = MappingProxyType({})
    provenance: Provenance | None = None
    figure_options: Mapping[str, Any] = MappingProxyType({})

    @classmethod
    def formats(cls) -> Mapping[str, Format]:
        """Return the ways to write it, by name, which is also the file extension.

        The first is the default.
        """
        return {"json": Format(write_json)}

    def fields(self) -> Mapping[str, object]:
        """Return its keys in JSON. A value that is an iterator is written item by item."""
        return {}

    def summary(self) -> str | None:
        """Say in a line what was found; further lines may follow. None leaves out the summary."""
        return "; ".join(describe_details(self.details)) or "done"

    def comparable(self) -> object:
        """Return plain values that are equal, but for rounding, when two answers are the same."""
        fields = self.fields()
        return {k: list(v) if isinstance(v, Iterator) else v for k, v in fields.items()}

    def to_pandas(self) -> Any:
        """Make a data frame of its rows: by default, of the first list of mappings in `fields`."""
        from treemoot.interop.pandas import frame_of

        if (table := self._table()) is None:
            raise OutputError(f"a {type(self).__name__} has no rows", "Use its fields().")
        return frame_of(*table)

    def finish(self, job: Job) -> Self:
        """Return the result as the user gets it, once the method has returned.

        Keyword-only arguments that a subclass adds become options of each method that returns it.

        Args:
            job: The run that made it. The result has its `provenance` by then.
        """
        return self

    def _table(self) -> Rows | None:
        for value in self.fields().values():
            if isinstance(value, Iterator | list | tuple) and (table := _rows_of_records(value)):
                return table
        return None

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        """Keep a notebook from storing the whole `repr` beside what it shows."""
        return {"text/plain": self._caption()}

    def _repr_html_(self) -> str | None:
        from treemoot.results.writers import notebooks

        if hasattr(self, "_repr_svg_"):  # a notebook would prefer this to the picture
            return None
        table = self._table()
        return notebooks.paragraph(self._caption()) + (notebooks.table(*table) if table else "")

    def _caption(self) -> str:
        title = self.provenance.method if self.provenance else type(self).__name__
        return title if (summary := self.summary()) in (None, "done") else f"{title}: {summary}"

    @classmethod
    def _prepare(cls, job: Job, options: Mapping[str, Any]) -> Job:
        """Ask for what finishing will need of the input, before the method runs."""
        return job

    @classmethod
    def _trees_needed(cls, options: Mapping[str, Any], format: str) -> Keep:
        """Say which of the input's trees it needs, if its method needs none."""
        return "all" if options.get("outgroup") else "nothing"


def _rows_of_records(items: Iterable[Any]) -> Rows | None:
    """The first gives the columns, so that the others need not be made until they are read."""
    rest = iter(items)
    if not isinstance(first := next(rest, None), Mapping):
        return None
    records = itertools.chain([first], rest)
    return Rows(list(first), (list(map(record.get, first)) for record in records))


def of_type(kind: Any) -> Callable[[Any, Any, Any], None]:
    """Make the validator of a field. Those of attrs would add milliseconds to every start."""

    def check(result: Any, field: Any, value: Any) -> None:
        if not isinstance(value, kind):
            raise TypeError(f"'{field.name}' must be {kind}, not {type(value)}")

    return check


def prepare(kind: type[Result], job: Job, options: Mapping[str, Any]) -> Job:
    return kind._prepare(job, options)


def with_provenance(result: _Result, provenance: Provenance) -> _Result:
    """A stranger's result may be frozen, and need not take `provenance` in its constructor."""
    described = copy.copy(result)
    object.__setattr__(described, "provenance", provenance)
    return described


def write_json(result: Result, out: TextIO) -> None:
    write_object({**head_of(result.provenance), **result.fields()}, result.details, out)


def describe_details(details: Mapping[str, object]) -> list[str]:
    """Put into words those that are single values."""
    phrases = []
    for key, value in details.items():
        name = key.replace("_", " ")
        if type(value) is int:
            phrases.append(f"{name} {abridge_number(value)}")
        elif isinstance(value, float):
            is_large = 1e6 <= abs(value) < 1e12  # a score, whose last digits tell trees apart
            phrases.append(f"{name} {value:,.2f}" if is_large else f"{name} {value:.6g}")
        elif isinstance(value, int | str):
            phrases.append(f"{name} {value}")
    return phrases
