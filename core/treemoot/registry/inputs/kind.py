"""The record that each type of input has."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from treemoot.io.reading import Means
from treemoot.model.taxa import Taxa
from treemoot.runtime.options import Option, Parameter
from treemoot.runtime.stopping.budget import Progress

Options = Mapping[str, Any]
Report = Callable[[Progress], None] | None


class MainInput(NamedTuple):
    """What a second input must agree with. `reading` has the options that it was read with.

    `outgroup` is the one that it was rooted on. `is_complete` says that each of its trees has all
    the `taxa`.
    """

    taxa: Taxa | None
    rooted: bool
    is_complete: bool
    reading: Options
    outgroup: list[str] | None


class SecondInput(NamedTuple):
    """The `value` of the option `name`, as it was given. `options` are those of its kind."""

    name: str
    value: Any
    option: Option
    options: Options
    main: MainInput


class Kind(NamedTuple):
    """How data of one `data_type` reaches a method, as its first argument or as an option.

    As the main input, the command line reads files with `read` and the flags `reading`. `accept`
    then takes that or any Python value, and the `options`, and gives None for a wrong type.
    In Python, `adopt` first makes one of treemoot's types of data in memory, such as a list.
    Once the input has been rooted, `convert` makes the method's argument of it.

    As a second input, `match` makes the argument of paths or of a Python value, with the
    `second_options`. Before that, `name_tips` may find names in it for the taxa of the main input,
    and returns them with the value as far as it was read.
    """

    name: str
    data_type: type
    about: str
    reading: Sequence[Parameter]
    read: Callable[[Sequence[str], Options, Means], Any]
    accept: Callable[[Any, Options], Any]
    match: Callable[[SecondInput], Any]

    adopt: Callable[[Any], Any] = lambda value: value
    convert: Callable[[Any], Any] = lambda data: data
    options: Sequence[Parameter] = ()
    second_options: Sequence[Parameter] = ()
    name_tips: Callable[[Any, Taxa, Options], tuple[Any, list[str] | None]] | None = None

    metavar: str = "FILE"
    several_files: bool = True
    example: str = "run1.t run2.t --burnin 25%"

    needs_roots: bool = False
    takes_samples: bool = True
    allows_missing_taxa: bool = False
    takes_splits_of_sites: bool = False  # whether a matrix is first read as splits
    gives_supports: bool = True  # whether a tree's supports and lengths are counted in it
