import random

import fuzz
import treemoot


def test_damaged_trees_are_read_or_refused(tmp_path):
    samples = [sample for sample in fuzz.SAMPLES if fuzz.trees in sample[1]]
    assert 50 < sum(fuzz.rounds(0, 500, tmp_path / "input", samples)) < 450


def test_a_generated_tree_is_read_whatever_lies_between_its_parts(file):
    rng = random.Random(0)
    gaps = ["", "", " ", "\t", "\r\n", "\r", "[&x={1,2}]", " [it's; (a,b) [nested]] "]
    spellings = {"a_b": "a_b", "O'H a": "O'H a", "'[x];''('": "[x];'(", '"é,"': "é,", "1e3": "1e3"}
    for _ in range(200):
        parts = [([word], {name}) for word, name in spellings.items()]
        lengths = {}
        while len(parts) > 1:
            rng.shuffle(parts)
            size, words = rng.randint(2, len(parts)), []
            for own, names in parts[:size]:
                lengths[frozenset(names)] = length = rng.randint(-8, 800) / 8
                words += [",", *own, ":", rng.choice(["{}", "{:E}", "{:+}"]).format(length)]
            clade = set().union(*(names for _, names in parts[:size]))
            parts[:size] = [(["(", *words[1:], ")", rng.choice(["", "95", "'x:y'"])], clade)]
        text = "".join(word + rng.choice(gaps) for word in [*parts[0][0], ";"])
        (tree,) = treemoot.read_trees(file(text))
        below = [{tree.taxa[taxon]} if taxon >= 0 else set() for taxon in tree.taxon]
        for node, parent in enumerate(tree.parent[:-1]):
            below[parent] |= below[node]
        assert dict(zip(map(frozenset, below[:-1]), tree.length, strict=False)) == lengths, text
