"""The part of tests/core/io/streams/test_limits.py that needs the built-in families."""

import pytest

import treemoot
from treemoot import InputError


@pytest.mark.parametrize(
    ("reader", "block", "size"),
    [
        (treemoot.read, "taxa", "ntax=4000000000"),
        (treemoot.read_characters, "data", "ntax=4000000000 nchar=1"),
        (treemoot.read_characters, "data", "ntax=1 nchar=4000000000"),
    ],
)
def test_a_header_with_billions_is_refused(file, reader, block, size):
    with pytest.raises(InputError, match=r":2: N(TAX|CHAR) is 4000000000, which is past the limit"):
        reader(file(f"#NEXUS begin {block};\ndimensions {size}; matrix a 0; end;"))
