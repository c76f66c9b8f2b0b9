import pytest

import treemoot


@pytest.mark.parametrize(
    ("raw", "name"),
    [
        (b"Jos\xc3\xa9", "José"),
        (b"Jos\xe9", "José"),
        (b"\x8aumava\x92s", "\u0160umava\u2019s"),
        (b"CAF\xc9\x92\xe9", "CAFÉ\u2019é"),  # two of its bytes would be valid UTF-8
        (b"a\x8f\x8e", "a\x8f\x8e"),  # Windows has no letter for the first
    ],
)
def test_a_name_is_decoded_whole_and_alike_in_trees_and_tables(file, raw, name):
    assert name in list(treemoot.read(file(b"(%b,x,y);" % raw)).taxa)
    assert name in list(treemoot.read_characters(file(b"taxon,n\n%b,1\nx,2\n" % raw)).taxa)
