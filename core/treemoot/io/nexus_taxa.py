"""What a NEXUS file says about its taxa, and what a tip then stands for."""

import attrs

from treemoot.io.names import unquoted
from treemoot.model.errors import InputError
from treemoot.model.taxa import identity


@attrs.define
class TaxonList:
    """The names of a TAXA block or of a matrix's rows, and the `ntax` that was declared."""

    labels: list[str] = attrs.Factory(list)
    ntax: str | None = None


class Meaning:
    """Takes a tip as a key of the translate table, else a name, else a taxon's number."""

    def __init__(self, taxa: TaxonList, table: dict[str, str]) -> None:
        self.taxa, self.table = taxa, table
        self.declared = {identity(name): name for name in [*taxa.labels, *table.values()]}

    def __call__(self, word: str) -> str:
        key, labels = identity(word), self.taxa.labels
        if key in self.table:
            return self.table[key]
        if key in self.declared or not self.declared or not (word.isascii() and word.isdigit()):
            return word
        if self.table or len(word) > 9 or not 1 <= int(word) <= len(labels):
            where = "translate table" if self.table else "TAXA block"
            raise InputError(f"tip {word} is not in the {where}", "Add it there.")
        if self.taxa.ntax not in (None, str(len(labels))):
            raise InputError(
                f"tips go by number, but NTAX is {self.taxa.ntax} for {len(labels)} names",
                "Quote the names that have blanks, or add a translate table.",
            )
        return labels[int(word) - 1]


def translate_table(words: list[bytes]) -> dict[str, str]:
    table: dict[str, str] = {}
    entry: list[str] = []
    for word in [*words, b","]:
        if word != b",":
            if len(entry) > 1 and word.startswith((b"=", b"(")):
                raise InputError("the translate table runs on into a tree", "End it with ';'.")
            entry.append(unquoted(word))
        elif entry:
            key = identity(entry[0])
            if len(entry) < 2 or key in table:
                problem = "twice" if key in table else "without a name"
                raise InputError(
                    f"the translate table has {entry[0]!r} {problem}",
                    "Write it as '1 name, 2 name;'.",
                )
            table[key], entry = " ".join(entry[1:]), []
    return table
