"""The part of tests/core/model/test_edges.py that needs the built-in families."""

from treemoot import Tree


def test_the_trivial_edge_at_an_unrooted_root_gets_no_support(cli, file):
    assert Tree.from_newick("(a,x,(b,c,d)90);").without("x").to_newick() == "(a,(b,c,d));"
    assert Tree.from_newick("[&R](a,x,(b,c,d)90);").without("x").to_newick() == "(a,(b,c,d)90);"
    reference = file("(a,(b,(c,d)));", "best.nwk")
    for measure, label in (("fbp", "1"), ("fbp,tbe", "1/1")):
        done = cli("support", file("(a,b,(c,d));"), "--reference", reference, "--measure", measure)
        assert done.stdout == f"(a,(b,(c,d){label}));\n"


def test_astrals_figures_are_summarised_and_drawn(cli, file):
    path = file("((a,b)'[q1=0.8;pp1=0.9]':1,c,d);\n(a,b,(c,d)'[q1=0.6;pp1=0.7]':1);")
    assert "q1=0.7," in cli("strict", path, "--format", "nexus").stdout
    drawn = cli("draw", file("((a,b)'[q1=0.8;pp1=0.9]':1,c,d);", "one"), "--show", "q1").stdout
    assert "0.90 [0.8]" in drawn
