import bz2
import gzip
import io
import lzma
import random
import subprocess
import sys
import zipfile
import zlib

import pytest

import treemoot
from treemoot import InputError, TreemootWarning

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

TREE = b"((a,b),c,(d,e));\n"
CODECS = {
    "gz": (gzip.compress, lambda: zlib.decompressobj(31)),
    "bz2": (lambda data: bz2.compress(data, 1), bz2.BZ2Decompressor),
    "xz": (lambda data: lzma.compress(data, preset=0), lzma.LZMADecompressor),
    "zst": (
        lambda data: zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1}),
        zstd.ZstdDecompressor,
    ),
}


def trees(count):
    rng = random.Random(count)
    return "".join(f"((a,b):{rng.random()},c,(d,e));\n" for _ in range(count)).encode()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize("codec", CODECS)
def test_every_stream_counts(file, codec):
    pack = CODECS[codec][0]
    packed = pack(trees(10)) + pack(b"") + pack(trees(5000)) + pack(trees(3))
    assert len(treemoot.read(file(packed))) == 5013


@pytest.mark.parametrize("codec", ["gz", "bz2", "xz"])
@pytest.mark.parametrize("zeros", [4, 20_000])
def test_padding_hides_no_stream(file, codec, zeros):
    stream = CODECS[codec][0](TREE) + bytes(zeros)
    assert len(treemoot.read(file(stream * 3))) == 3


@pytest.mark.filterwarnings("error::treemoot.TreemootWarning")
@pytest.mark.parametrize("codec", CODECS)
def test_no_damage_to_a_later_stream_goes_unseen(file, codec):
    first, second = map(CODECS[codec][0], (TREE * 10, TREE * 30))
    for at in range(len(second)):
        damaged = bytearray(second)
        damaged[at] ^= 0x55
        try:
            assert len(treemoot.read(file(first + damaged))) == 40
        except InputError as error:
            assert "damaged" in error.cause or error.tree
        except TreemootWarning as warning:
            assert "cut off" in str(warning)


@pytest.mark.parametrize("codec", CODECS)
def test_plain_text_after_an_archive_is_an_error(file, codec):
    with pytest.raises(InputError, match="damaged"):
        treemoot.read(file(CODECS[codec][0](TREE) + TREE * 2))


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("lost", [1, 9, 5000])
def test_a_cut_archive_keeps_all_its_complete_trees(file, codec, lost):
    pack, new_decompressor = CODECS[codec]
    cut = pack(trees(6000))[:-lost]
    text = new_decompressor().decompress(cut)
    with pytest.warns(TreemootWarning, match="cut off"):
        count = len(treemoot.read(file(cut)))
    assert count == text.count(b"))") > 0


@pytest.mark.parametrize(
    "data",
    [
        zipped({"a.t": TREE}) + zipped({"b.t": TREE}),
        zipped({"a.t": TREE}) * 2,
        zipped({"a.t": TREE}) + zipped({}),
        zipped({"a.t": TREE}) + TREE,
        zipped({"a.t": TREE}) + gzip.compress(TREE),
        zipped({"a.t": TREE}) + zipped({"b.t": TREE})[:-30],
    ],
    ids=range(6),
)
def test_no_part_of_a_joined_zip_is_passed_over(file, data):
    with pytest.raises(InputError, match="joined to another file"):
        treemoot.read(file(data))


@pytest.mark.parametrize("pack", [bytes, *(pack for pack, _ in CODECS.values())])
def test_a_zip_after_other_trees_is_an_error(file, pack):
    with pytest.raises(InputError):
        treemoot.read(file(pack(TREE) + zipped({"b.t": TREE})))


def test_a_zip_may_have_a_comment_and_padding(file):
    data = io.BytesIO(zipped({"a.t": TREE * 2}))
    with zipfile.ZipFile(data, "a") as archive:
        archive.comment = b"from the cluster"
    assert len(treemoot.read(file(data.getvalue() + bytes(100)))) == 2


def test_a_table_that_is_cut_off_is_an_error(file):
    rows = "".join(f"t{number},{number**3}\n" for number in range(500))
    with pytest.raises(InputError, match="cut off"):
        treemoot.read_rows(file(gzip.compress(rows.encode())[:-200]))


def test_a_plain_file_loads_no_codec(file):
    code = "import sys, treemoot; treemoot.read(sys.argv[1]); sys.exit('xopen' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, file(TREE)]).returncode == 0
