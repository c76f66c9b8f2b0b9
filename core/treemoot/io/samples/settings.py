"""The options of reading, checked."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import attrs

from treemoot.io.trees.store import TreeStore
from treemoot.model.samples.forest import Keep
from treemoot.model.trees.edits import no_share_error
from treemoot.runtime.errors import OptionError, warn
from treemoot.runtime.patterns import regex
from treemoot.runtime.wording import count_of

Burnins = float | str | Sequence[float | str]
Anchor = str | tuple[str, float] | Mapping[str, float] | None
LogFiles = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None

_THOUSANDS = regex(r"\d+,0\d+")
_MAY_BE_ONE_NUMBER = regex(r"\d{1,2},\d{3}|0,\d+|\d+,\d+%")


class Burnin(NamedTuple):
    """A number of `trees`, or the share `numerator / denominator` of each file."""

    trees: int = 0
    numerator: int = 0
    denominator: int = 1

    @classmethod
    def parse(cls, given: float | str) -> "Burnin":
        if given in (0, "0"):  # the defaults, which need no import
            return cls()
        from fractions import Fraction  # exact, since 0.29 * 100 is 28.99... in floats

        text = str(given).strip()
        try:
            amount = Fraction(text.removesuffix("%")) if abs(float(text.rstrip("%"))) < 1e18 else -1
        except ValueError:
            amount = -1
        if (
            isinstance(given, float)
            and float(simple := Fraction(amount).limit_denominator(1000)) == given
        ):
            amount = simple  # 1/3 is a third
        if text.endswith("%") and 0 <= amount <= 100:
            return cls(0, amount.numerator, 100 * amount.denominator)
        if not text.endswith("%") and amount >= 0:
            # 1.0 is a share, and leaves nothing; it must not pass for one tree.
            if amount < 1 or (amount == 1 and "." in text):
                return cls(0, amount.numerator, amount.denominator)
            if amount.denominator == 1:
                return cls(int(amount))
        remedy = "Give a share such as 25% or 0.25, or a number of trees such as 100."
        raise OptionError("burnin", f"{given!r} is not a burn-in", remedy)

    def of(self, trees: int) -> int:
        return self.trees + trees * self.numerator // self.denominator


def _amounts(given: Burnins) -> list[float | str]:
    """Return the one burn-in, or that of each file."""
    if isinstance(given, str) and not _THOUSANDS.fullmatch(given):
        return [*given.split(",")]
    return list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]


def _names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    names = tuple(given or ()) if isinstance(given, Iterable | None) else (given,)
    if not all(isinstance(name, str) for name in names):
        raise OptionError("drop", f"{given!r} is not a name or a list of names")
    return (given,) if isinstance(given, str) else names


def _anchor(given: Anchor) -> tuple[str, float] | None:
    if given is None:
        return None
    try:
        if isinstance(given, Mapping):
            (given,) = given.items()
        name, age = given.rsplit("=", 1) if isinstance(given, str) else given
        if name.strip() and math.isfinite(float(age)):
            return name.strip(), float(age)
    except (AttributeError, TypeError, ValueError):
        pass
    raise OptionError("anchor", f"{given!r} is not a tip and its age", "Write it as TAXON=66.5.")


def _paths(given: LogFiles) -> tuple[str, ...]:
    return tuple(map(str, given if isinstance(given, list | tuple) else filter(None, [given])))


@attrs.frozen
class Settings:
    burnin: Burnins = 0
    rooted: bool | None = None
    missing: Literal["error", "prune"] = "error"
    collapse: float | None = None
    inner_taxa: bool = False
    drop: tuple[str, ...] = attrs.field(default=(), converter=_names)
    anchor: tuple[str, float] | None = attrs.field(default=None, converter=_anchor)
    log: tuple[str, ...] = attrs.field(default=None, converter=_paths, kw_only=True)
    repeats: bool = False

    def __attrs_post_init__(self) -> None:
        for amount in _amounts(self.burnin):
            Burnin.parse(amount)
        if self.rooted not in (None, True, False):
            raise OptionError("rooted", f"{self.rooted!r} is not True, False or None")
        if self.missing not in ("error", "prune"):
            raise OptionError("missing", f"{self.missing!r} is not 'error' or 'prune'")
        if self.repeats and self.missing == "prune":
            raise OptionError("missing", "it is not for trees that repeat a name", "Leave it out.")
        least = self.collapse
        if least is not None and not (isinstance(least, int | float) and least >= 0):
            raise no_share_error("collapse", least)

    def burnins(self, files: int) -> list[float | str]:
        """Return the burn-in of each file, as it was given."""
        amounts = _amounts(self.burnin)
        if len(amounts) == 1:
            return amounts * files
        if len(amounts) != files:
            cause = f"{self.burnin!r} is {len(amounts)} burn-ins for {count_of(files, 'file')}"
            remedy = "Give one for all, such as 25% or 0.25, or one for each, such as 10%,25%."
            raise OptionError("burnin", cause, remedy)
        if _MAY_BE_ONE_NUMBER.fullmatch(str(self.burnin)):
            first, second = amounts
            warn(f"the burn-in is taken as {first} for the first file, and {second} for the second")
        return amounts

    def store(self, keep: Keep = "all", borrows: bool = False) -> TreeStore:
        """Make a sample's store. To find the shared taxa takes a pass before the counting."""
        needs_supports = keep == "shapes" and self.collapse is not None
        return TreeStore("all" if self.missing == "prune" or needs_supports else keep, borrows)

    def as_options(self) -> dict[str, Any]:
        """Return them as `read` takes them."""
        options = attrs.asdict(self)
        del options["repeats"]  # which changes no tree
        if not self.log:
            del options["log"]
        if options.pop("anchor") is not None:
            options["anchor"] = "{}={:.15g}".format(*self.anchor or ())
        return options

    def refuse(self, what: str, *options: str) -> None:
        """Refuse those of these options that are set, since they do not apply to `what`."""
        for option in options:
            if getattr(self, option) not in (None, 0, "0", ()):
                raise OptionError(option, f"it does not apply to {what}", "Leave it out.")


def burnins_of(given: Burnins, files: int) -> list[Burnin]:
    """Read `--burnin` for so many files. Each answer's `of(samples)` is how many to drop."""
    return [Burnin.parse(amount) for amount in Settings(given).burnins(files)]
