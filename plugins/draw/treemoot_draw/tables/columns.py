"""The table of the taxa from which a figure takes colours and clades."""

import attrs

from treemoot import InputError, Taxa, listing, suggestion, warn
from treemoot_draw.annotations.traits import Columns, State
from treemoot_draw.style import Style


def with_table(style: Style, taxa: Taxa) -> tuple[Style, Columns]:
    """Read the style's table. If no option names a column, its only one gives the colours."""
    if style.table is None:
        return style, {}
    from treemoot_draw.tables.values import TaxonValues

    table = TaxonValues(style.table, taxa)
    if table.absent:
        warn(f"{style.table} has no row for {listing(table.absent, 3)}")
    keys = style.keys
    if not any(key in table.names for key in keys):
        if style.strip:
            remedy = f"{suggestion(style.strip[0], table.names)}It has {listing(table.names, 20)}."
            raise InputError(f"it has no column {style.strip[0]!r}", remedy, path=str(style.table))
        if style.colour is not None or len(table.names) != 1:
            hint = suggestion(style.colour, table.names) if style.colour else ""
            cause = f"it has no column {style.colour!r}" if style.colour else "no column is chosen"
            remedy = f"{hint}Give --colour one of {listing(table.names, 20)}."
            raise InputError(cause, remedy, path=str(style.table))
        style = attrs.evolve(style, colour=table.names[0])
        keys = table.names
    columns: dict[str, dict[int, tuple[State, ...]]] = {name: {} for name in table.names}
    return style, columns | {key: table.states(key) for key in keys if key in columns}
