"""The part of tests/core/io/streams/test_archives.py that needs the built-in families."""

import gzip
import tarfile
import zipfile

import pytest

import treemoot
from core.io.streams.test_archives import TREE, trees, zipped
from treemoot import InputError


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_LZMA])
def test_a_zip_of_one_file_is_that_file(file, method):
    extras = {"run/": b"", "__MACOSX/run/._a.trees": b"\0\5", "run/.DS_Store": b"\0"}
    path = file(zipped({**extras, "run/a.trees": trees(300)}, method))
    assert list(treemoot.read(path)) == list(treemoot.read(file(trees(300), "plain")))
    assert len(treemoot.read_characters(file(zipped({"a.fa": ">a\nAC\n>b\nAG\n"})))) == 2


@pytest.mark.parametrize("read", [treemoot.read, treemoot.read_characters])
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped({"a.t": TREE, "b.t": TREE}), "holds 2 files: 'a.t', 'b.t'"),
        (zipped({"folder/": b""}), "holds no file"),
        (zipped({}), "holds no file"),
        (zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""}), "office document"),
        (zipped({"a.t": TREE})[:-30], "damaged"),
        (zipped({"a.t": TREE}, zipfile.ZIP_STORED).replace(b"(a,", b"(x,"), "damaged"),
        (zipped({"a.t.gz": gzip.compress(TREE)}), "archive within an archive"),
    ],
    ids=range(7),
)
def test_other_zips_are_refused_with_the_reason(file, read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(file(data))


@pytest.mark.parametrize("read", [treemoot.read, treemoot.read_characters, treemoot.read_rows])
@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
@pytest.mark.parametrize("format", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_a_tar_archive_is_named(file, tmp_path, read, mode, format):
    with tarfile.open(tmp_path / "genes", mode, format=format) as archive:
        archive.add(file(TREE * 3), "a.nwk")
    with pytest.raises(InputError, match="a tar archive"):
        read(tmp_path / "genes")
