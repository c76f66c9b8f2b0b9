import bz2
import csv
import gzip
import lzma
import warnings

import pytest

import treemoot
from oracle import groups
from treemoot import InputError, Tree, TreemootWarning
from treemoot.io.streams import sources

ONE, TWO = "((a,b),c,(d,e));", "((a,c),b,(d,e));"
NUMBERED = "((1,2),3,(4,5));", "((1,3),2,(4,5));"
TAXA = "begin taxa; dimensions ntax=5; taxlabels a b c d e; end;"
TABLE = "translate 1 a, 2 b, 3 'c', 4 [,;] d, 5 e;"

SAME_TWO_TREES = {
    "one line": ONE + TWO,
    "blanks": " ( ( a , b ) , c ,\n\t( d , e )\n) ;\n\n;" + TWO,
    "comments": f"[x;[y]']{ONE}[(p,q);]([z](a[']:[;]1,c)[)],b,(d,e))[end];[after]",
    "count line": f"  5 2\n{ONE}\n{TWO}",
    "count lines": f"1\n{ONE}\n1\n{TWO}",
    "count with a tab": f"5\t2\n{ONE}\n{TWO}",
    "joined files": f"{ONE}\n\ufeff{TWO}",
    "no last semicolon": ONE + TWO[:-1] + "\n",
    "nexus": f"#nexus\nBEGIN TREES; TREE * 'it''s = 1' = {ONE} UTree t [p=1] = {TWO} END;",
    "nexus without its mark": f"begin trees;tree a={ONE}tree b={TWO}endblock;",
    "translate": "#NEXUS begin trees;" + TABLE + "tree a={} tree b={} end;".format(*NUMBERED),
    "numbers": "#NEXUS " + TAXA + "begin trees; tree a={} tree b={} end;".format(*NUMBERED),
    "two blocks": f"#NEXUS begin trees; {TABLE} tree a={NUMBERED[0]} end; "
    f"#NEXUS begin trees; translate 1 a, 2 c, 3 b, 4 e, 5 d; tree a={NUMBERED[0]} end;",
    "resumed run": "#NEXUS begin trees;" + TABLE + "tree a={} end; tree b={}".format(*NUMBERED),
    "foreign blocks": "#NEXUS begin notes; text 'end; (x,y);' it's; end;"
    f"begin trees; title 'x (y)'; tree a={ONE} tree b={TWO} end; begin figtree; set a=\";\"; end;",
    "linked taxa": "#NEXUS begin taxa; title One; taxlabels a b c d e; end;"
    "begin taxa; title Two; taxlabels v w x y z; end;"
    "begin trees; title T_(MP); link taxa = one characters=m; tree a={} tree b={} end;".format(
        *NUMBERED
    ),
    "revbayes": f"# note\nIteration\tpsi\tx\n0\t{ONE}\t1\nIteration\tpsi\tx\n9\t{TWO[:-1]}\t2\n",
    "named rows": f"gene1\t{ONE}\ngene2\t[&U]{TWO}\n",
    "tnt": "tread 'from; TNT'\n((a b )c (d e ))*\n((a c )b (d e ));\nproc-;\n",
    "tnt after commands": "mxram 100;\ntread ((a b )c (d e ))*((a c )b (d e ));",
    "remarks": f"# by some script\n{ONE}{TWO}",
    "bracket in a header": f"n\tf(x)\tpsi\n0\t1\t{ONE}\n1\t1\t{TWO}",
    "matrix rows": "#NEXUS begin data; dimensions ntax=5; matrix a 0\nb 1\nc 0\nd 1\ne 1\n\n"
    "a 0\nb 1\nc 0\nd 1\ne 1; end; begin trees; tree a={} tree b={} end;".format(*NUMBERED),
    "remark between trees": f"{ONE}\n# second run (x,y);\n{TWO}\n# done",
    "dos and pasted text": f"{ONE}\u00a0\n" + TWO.replace(",b", ",\u00a0b") + "\n\x1a",
    "title": f"Trees (first run)\n\n[&U] {ONE}\n{TWO}",
    "paml notes": f"5 2\n{ONE}\n{TWO}\n// end of file\nold: (a,b);",
    "tree commands alone": f"tree a = {ONE}\ntree b = [&U] {TWO}\nend;",
    "text before a block": f"# NEXUS\nby me\n{TAXA} it's\nbegin 'trees';"
    + "tree a={} tree b={} end;".format(*NUMBERED),
    "partial translate": f"#NEXUS {TAXA} begin trees; translate x a, 2 b;"
    "tree a=((x,2),3,(d,5)); tree b=((1,c),b,(4,e)); end;",
    "translate lacks a comma": "#NEXUS begin trees; translate 1 a,\n2 b\n3 c,\n4 d\n5 e;"
    + "tree a={} tree b={} end;".format(*NUMBERED),
    "translate lacks all commas": "#NEXUS begin trees; translate 1 a 2 b 3 c 4 d 5 e;"
    + "tree a={} tree b={} end;".format(*NUMBERED),
    "quoted cells": f'"n"\t"psi"\n"0"\t"{ONE}"\n\t\n1\t{TWO}\n',
    "commas": f'Run 1 (June),,\n\nn,psi,x\n0,"{ONE}",(1.5)\n"1,000",{TWO},2\n,,\n',
    "semicolons": f'sep=;\nn;lnL;psi\n0;-1,5;"{ONE[:-1]}"\n1;-2,5;"'
    + TWO.replace("a", '""a""')
    + '"',
    "trees first": f"psi\tn\n{ONE}\t0\n{TWO}\t1\n",
    "one quoted column": f'"{ONE}"\n"{TWO}"\n',
    "printed by R": f'[1] "{ONE}"\n[2] "{TWO}"\n',
    "names and blanks": f"gene1 {ONE}\ngene2:  [&U] {TWO}\n",
    "two equals signs": f"#NEXUS begin trees; tree a = = {ONE} tree b == [&U] = {TWO} end;",
    "two equals signs alone": f"tree a = = {ONE}\ntree b [x] = [y] = {TWO}\n",
    "paml remarks": f"5 2 // taxa, trees\n// it's (a,b)\n{ONE} // [first;\n//{ONE}\n{TWO}// (x,y);",
    "paml remark first": f"// two trees\n{ONE}\t//\n{TWO} // last\n//End of file\n{ONE}",
    **{
        f"{setting} in a format": f"#NEXUS begin data; format {setting};\nmatrix a {rows}\n; end;"
        f"begin trees; tree \"x;\" = {ONE} tree 'y;' = {TWO} end;"
        for setting, rows in [
            ('gap=" symbols="01"', '"0'),
            ('symbols="01" MISSING = "', '0 " 1'),
            ("gap='", "'0"),
            ('gap=" " missing="?"', "0"),
        ]
    },
    "tnt twice": "tread ((a b )c (d e ));\ntread 'x' ((a c )b (d e ));",
}
SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-8-sig": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
}


def topologies(path):
    return [tree.splits().as_sets(without="c") for tree in treemoot.read_trees(path)]


@pytest.mark.parametrize("form", SAME_TWO_TREES)
def test_every_form_gives_the_same_trees_however_it_is_saved(file, form):
    for save in [str.encode, *SAVED.values()]:
        found = topologies(file(save(SAME_TWO_TREES[form])))
        assert found == [groups("ab", "de"), groups("bde", "de")]


@pytest.mark.parametrize("form", SAME_TWO_TREES)
def test_a_window_may_end_anywhere(file, monkeypatch, form):
    path = file(SAME_TWO_TREES[form])
    expected = list(treemoot.read_trees(path))
    monkeypatch.setattr("treemoot.io.streams.window._PATIENCE", 0)
    monkeypatch.setattr("treemoot.io.formats._ENOUGH", 60)
    for size in range(1, len(SAME_TWO_TREES[form])):
        monkeypatch.setattr(sources, "BLOCK", size)
        assert list(treemoot.read_trees(path)) == expected


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("'it''s'", "it's"),
        (r"'it\'s'", "it's"),
        (r"'its\''", "its'"),
        (r"'back\'", "back\\"),
        ('"say ""x"""', 'say "x"'),
        ("Homo  sapiens ", "Homo  sapiens"),
        ("Ho[a [b]]mo[c]", "Homo"),
        ("O'Hara's", "O'Hara's"),
        ("'[a];(b)'", "[a];(b)"),
        ("x" * 10_000, "x" * 10_000),
    ],
    ids=range(10),
)
def test_names_in_trees_and_in_translate_tables(written, name):
    assert name in list(Tree.from_newick(f"({written},z);").taxa)
    nexus = f"#NEXUS begin trees; translate 1 {written}, 2 z; tree t = (1,2); end;"
    assert name.replace("  ", " ") in list(Tree.from_newick(nexus).taxa)


def test_accents_compare_after_nfc_and_keep_their_first_spelling(file):
    profile = treemoot.read(file("(e\u0301,b,c);(\xe9,b,c);"), file(b"(\xe9,b,c);", "latin"))
    assert list(profile.taxa) == ["b", "c", "e\u0301"]


def test_pasted_characters_that_do_not_show_make_no_new_taxon(file):
    profile = treemoot.read(file("(a_x,b,c);(a\u00a0x,\u200bb,c\u00a0);"))
    assert list(profile.taxa) == ["a_x", "b", "c"]


def test_a_list_may_stand_between_the_colon_and_the_length():
    tree = Tree.from_newick("(a:[&colour={0, 8.0, 1}] 20.0,b);")
    assert (tree.length[0], tree.annotations[0]) == (20, {"colour": (0, 8, 1)})


def test_trees_in_a_row_each_have_their_own_taxa(file):
    texts = ["(c,(b_x,'b a'));", "('b a',(c,b_x));", "(d,(c,b_x));", "(c,(b_x,'b a'));"]
    trees = list(treemoot.read_trees(file("".join(texts))))
    assert [tree.to_newick() for tree in trees] == texts
    assert trees[0].taxa is trees[1].taxa


def test_labels_annotations_and_names_are_kept():
    text = "(a[&rate=2,loc=\"x,y\"]:1,(b,c)'L 1'[&hpd={1,2e1}]:[&&NHX:S=ape:B=90]2)[&flag];"
    tree = Tree.from_newick(f"#NEXUS begin trees; tree 'my tree' = {text} end;")
    assert (tree.name, tree.labels, tree.support[3]) == ("my tree", {3: "L 1"}, 90)
    assert tree.annotations == {
        0: {"rate": 2, "loc": "x,y"},
        3: {"hpd": (1, 20), "S": "ape", "B": 90},
        4: {"flag": ""},
    }


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("[&W 1/2](a,b);", 0.5),
        ("[&R] [&w 2.5e-1] (a,b);", 0.25),
        ("(a,b)[0.3333];", 0.3333),
        ("(a,b):0.0[98];", 1),
        ("(a,b):0.0[0.75];", 0.75),
        ("(a,b):0[&W 9];", 9),
        ("(a,b)[3 steps];", 1),
        ("[&Weird](a,b);", 1),
        ("(a,b)[&w=0.3];", 1),
    ],
)
def test_weights(text, weight):
    assert Tree.from_newick(text).weight == weight


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "empty"),
        (" \n\n", 1, "empty"),
        ("[nothing]", 1, "only comments"),
        (f"{ONE}\n((a,b),c,(d,e);\n{ONE}", 2, "unbalanced brackets"),
        (f"{ONE}\n((a,b),c,(d,e);", 2, "unbalanced brackets"),
        ("((a,b),c,\n(d,e)\n", 2, "unbalanced brackets"),
        (f"{ONE}\r{ONE}\r(a,b),c,(d,e));", 3, "unbalanced brackets"),
        (f"{ONE}\r\n((a,b),c,(d,e)));", 2, "unbalanced brackets"),
        (f"{ONE}\n((a,b),c,(d,a));", 2, "tree 2: taxon 'a' occurs twice"),
        ("(a_x,'a x',c);", 1, "occurs twice"),
        (f"{ONE}\n\n((a,b),c,(d,E));", 3, r"'E' is not in the first tree \(line 1\).*mean 'e'"),
        (f"{ONE}\n((a,b),c,d);", 2, "lacks taxon 'e'.*--missing prune"),
        (f"{ONE}\n((a,b),c,(d,e),f);", 2, "'f' is not in the first tree"),
        (f"{ONE[:-1]}\n{ONE}", 2, "where ';' should"),
        ("(a,,b);", 1, "no name"),
        ("(a,'',b);", 1, "no name"),
        ("(a\n b,c);", 2, "where ',' or '\\)' should"),
        ("(a:1x,b);", 1, "'1x' is not a branch length"),
        ("(a:1e999,b);", 1, "not a branch length"),
        ("(a:1:2,b);", 1, "colons"),
        (f"{ONE}\n('a,b);\n{ONE}", 2, "quote is not closed"),
        (f"{ONE}\n(a[,b);\n{ONE}\n", 2, "never closed"),
        (f"{ONE}\n(a,\0b);", 2, "control character"),
        ("[&W x](a,b);", 1, "not a weight"),
        ("[&W 1/0](a,b);", 1, "not a weight"),
        ("[&W -1](a,b);", 1, "out of range"),
        (f"[&R]{ONE}\n[&U]{ONE}", 2, "--rooted or --unrooted"),
        (f"#NEXUS\nbegin trees;\n{TABLE}\ntree a=(1,2,6);", 4, "6 is not in the translate"),
        (f"#NEXUS\n{TAXA}\nbegin trees;tree a=(1,2,6);", 3, "6 is not in the TAXA"),
        ("#NEXUS\nbegin trees;\ntranslate 1 a, 1 b;", 3, "'1' twice"),
        (f"#NEXUS\nbegin trees;\ntranslate 1 a\ntree a = {ONE}", 3, "runs on into a tree"),
        (f"#NEXUS\nbegin trees;\ntree a={ONE}\ntre b={ONE}\nend;", 4, "seems to hold a tree"),
        (f"#NEXUS\nbegin taxa;\ntree a={ONE}\nend;", 3, "in a TAXA block"),
        (f"n\tpsi\n0\t{ONE}\n1\n2\t{ONE}\n", 3, "no tree in the tree column"),
        (f"n\tp\tq\n0\t{ONE}\t{ONE}\n", 2, "2 columns of trees"),
        (f"n\tpsi\n0\t{ONE}\n1\t{ONE}2\t{TWO}\n", 3, "goes on after its tree"),
        (f"n\tpsi\tx\n0\t{ONE}\t1\n1\t{ONE}\t12\t{TWO}\t1\n", 3, "goes on after its tree"),
        ("n\tpsi\n0\t(a,b)[&x=1];c\n1\t(a,b);\n", 2, "goes on after its tree"),
        (f"{ONE}\n[note\n{TWO} [x]\n", 2, "comment opens here"),
        (f"{ONE}(('a,b),c);{TWO}", 1, "quote opens here"),
        (f"9 {ONE}\n1 {TWO}", 1, "where ';' should"),
        (f"[&R][&U]{ONE}", 1, "--rooted or --unrooted"),
        ("((a:0,11,b:0,21):1,5,c:2,25);", 1, "decimal commas"),
        ("(c) 2020 somebody", 1, "ends before its first tree"),
        (
            f"#NEXUS {TAXA.replace(' a ', ' a x ')} begin trees; tree a={NUMBERED[0]}",
            1,
            "NTAX is 5",
        ),
        (f"#NEXUS begin trees; title x {TABLE} tree a={NUMBERED[0]}", 1, "into the translate"),
        (
            "#NEXUS begin taxa; title a; end; begin taxa; title b; end; begin trees; link taxa=c;",
            1,
            "no TAXA block is titled 'c'",
        ),
        (f"{ONE}\n(('a ',b),c,(d,e));", 2, "mean 'a'"),
        (f"{ONE} 3\n{TWO} 1\n", 2, "where ';' should"),
        (f"{ONE} # {TWO}\n", 1, "where ';' should"),
        (f"n\tpsi\n0\tNA\n1\t{ONE}\n", 2, "no tree in the tree column"),
        (f'n,psi\n0,"{ONE}"\n1,"{ONE[:9]}"\n2,"{ONE}"\n', 3, "tree 2: unbalanced"),
        (f'n,p,q\n0,"{ONE}","{ONE}"\n', 2, "several columns of trees"),
        (f"n;p;q\n0;{ONE};{ONE}\n", 2, "several columns of trees"),
        (f"b),c,(d,e));\n{ONE}\n", 1, "log or other text"),
        (
            f"#NEXUS {TAXA} begin sets; taxset s = a b; end; begin trees; tree t = (s,c,d);",
            1,
            "'s' is a TAXSET",
        ),
        (
            "#NEXUS begin data; dimensions ntax=2; format transpose; matrix x 01\ny 10; end;\n"
            "begin trees; translate 3 c; tree t = (1,2,3);",
            3,
            "1 is not in the translate",
        ),
        (f"Title [&W 2]\n{ONE}\n", 1, "log or other text"),
        (f"Title\n[ {ONE} ]\n{TWO}", 1, "log or other text"),
        ("#NEXUS\nbegin trees;\ntranslate 1 a, 2 b\ntree t=(1,2);", 3, "runs on into a tree"),
        (">a\nACGT\n", 1, "FASTA"),
        (" 2 4\na ACGT\nb ACGT\n", 1, "PHYLIP alignment"),
        ("#NEXUS\nbegin data; matrix a ACGT; end;", 1, "alignment or matrix"),
        ("# BEAST\nstate\tposterior\tprior\n0\t-1\t-2\n", 1, "log or table"),
        ("[ID: 1]\nGen\tLnL\tTL\n0\t-1\t2\n", 2, "log or table"),
        ("IQ-TREE version 2 (built today); see\n", 1, "log or other text"),
        ("taxon,x\na,1\nb,2\n", 1, "a table with no tree column"),
        ("<?xml?>", 1, "XML"),
    ],
)
def test_bad_input_names_file_line_and_cause(file, text, line, cause):
    path = file(text)
    with pytest.raises(InputError, match=cause) as caught:
        treemoot.read(path)
    assert (caught.value.path, caught.value.line) == (str(path), line)
    assert caught.value.remedy


@pytest.mark.parametrize(
    ("whole", "last"),
    [
        (f"{ONE}\n", "((a:0.1,'b')9[&x=1]:1e-3,c,(d,e))"),
        (f"#NEXUS\nbegin trees;\ntree a = {ONE}\n", "tree 'b' [&p=1] = [&U] ((a,b),c,(d,e))"),
        (f"n\tx\tpsi\n0\t1\t{ONE}\n", "10\t2.5\t((a,b),c,(d,e))"),
    ],
)
def test_a_run_cut_off_anywhere_keeps_its_complete_trees(file, whole, last):
    for cut in range(1, len(last)):
        with pytest.warns(TreemootWarning, match="run1.t") as caught:
            profile = treemoot.read(file(whole + last[:cut], "run1.t"), burnin="1%")
            assert len(list(profile)) == 1
        assert len(caught) == 1


@pytest.mark.parametrize("trees", ["tree t=((a,b)e,c,d);", f"{TABLE} tree t=((1,2)5,3,4)1;"])
def test_sampled_ancestors_are_left_out_with_a_warning(file, trees):
    with pytest.warns(TreemootWarning, match="left out: e"):
        profile = treemoot.read(file(f"#NEXUS {TAXA} begin trees; {trees} end;"))
    assert list(profile.taxa) == list("abcd")


def test_a_folder_and_a_missing_file(file, tmp_path):
    file(ONE, "run1.t")
    with pytest.raises(InputError, match="folder"):
        treemoot.read(tmp_path)
    with pytest.raises(InputError, match=r"no such file. Did you mean 'run1.t'"):
        treemoot.read(tmp_path / "run1.tt")


def test_the_tables_of_the_scanner_grow(file):
    names = [f"{'n' * 300}{i}" for i in range(5000)]
    profile = treemoot.read(file(f"({','.join(names)});" * 2))
    assert (len(profile), set(profile.taxa)) == (2, set(names))
    assert len(treemoot.read(file("(a,b);" * 40_000))) == 40_000


def test_real_files_of_every_program(corpus):
    with (corpus / "dialects/expected.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert rows
    for row in rows:
        path = corpus / "dialects" / row["file"]
        with warnings.catch_warnings(action="ignore", category=TreemootWarning):
            trees = list(treemoot.read_trees(path))
            if row["same_taxa"] == "yes":
                assert len(treemoot.read(path)) == len(trees), path
        taxa = {name for tree in trees for name in tree.taxa}
        assert (len(trees), len(taxa)) == (int(row["trees"]), int(row["taxa"])), path
        assert row["a_taxon"] in taxa, path


@pytest.mark.parametrize("length", ["5.NaN", "0NA", "1e", "1e+", ".", "-", "1e200", "0.1.2"])
def test_what_only_starts_as_a_length_is_refused(length):
    with pytest.raises(treemoot.InputError, match="is not a branch length"):
        treemoot.Tree.from_newick(f"(a:{length},b,c);")


def test_lengths_of_every_width_are_read_exactly():
    texts = [f"7.{'123456789012345'[:digits]}" for digits in range(15)]
    texts += [f"0.{'0' * zeros}25" for zeros in range(20)]
    tree = treemoot.Tree.from_newick(f"({','.join(f't{n}:{x}' for n, x in enumerate(texts))});")
    assert tree.length[:-1].tolist() == list(map(float, texts))


def test_names_that_differ_in_any_one_letter_are_told_apart():
    names = {"x" * at + "y" + "x" * (size - at - 1) for size in range(1, 40) for at in range(size)}
    text = f"({','.join(sorted(names))});"
    assert set(treemoot.Profile.from_newick(text + text).taxa) == names
