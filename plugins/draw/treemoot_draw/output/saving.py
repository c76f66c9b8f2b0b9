"""Write a figure of matplotlib's, whether it is a tree or a chart."""

import unicodedata
import warnings
from typing import IO, Any

from treemoot import listing, warn

# The same figure gives the same bytes, and its text stays editable, as journals ask.
SETTINGS = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "treemoot"}
_UNDATED: dict[str, dict[str, None]] = {
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
    "png": {},
}
_EAST_ASIAN = "CJK", "HIRAGANA", "KATAKANA", "HANGUL"


def save_figure(figure: Any, format: str, out: IO[Any], text: str, **options: Any) -> None:
    """`text` has all the letters of the figure."""
    import matplotlib

    from treemoot_draw.appearance import fonts

    # A font with PostScript's outlines has no `maxp` of version 1, and cannot go in as TrueType.
    tables = [face.get_sfnt_table("maxp") for face in fonts.stand_ins(text).values()]
    is_true_type = all(table and table["version"][0] for table in tables)
    with (
        warnings.catch_warnings(action="ignore"),  # of each letter that is lacking
        matplotlib.rc_context({} if is_true_type else {"pdf.fonttype": 3}),
    ):
        figure.savefig(out, format=format, metadata=_UNDATED[format], **options)
    if format != "svg" and (lacking := fonts.lacking_letters(text)):
        script = unicodedata.name(lacking[0], "").partition(" ")[0]
        font = "Noto Sans CJK" if script in _EAST_ASIAN else "the Noto font of that script"
        warn(
            f"no installed font has the letters {listing(lacking, 4)}, which are drawn as boxes; "
            f"install {font}, or write SVG, which leaves the fonts to its viewer"
        )
