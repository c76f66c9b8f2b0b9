"""The part of a source that is being read."""

import re

from treemoot.io.streams.sources import LONGEST, Source
from treemoot.runtime.errors import InputError

PADDING = bytes(8)  # after a text, so that a kernel may read a word at any place in it
_PATIENCE = 1 << 22  # how far to look for a semicolon


class Window:
    """`text[at:stop]` is unread, and `PADDING` follows it. `last` says that nothing else does."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = PADDING
        self.at = self.stop = 0
        self.offset = 0  # of `text` in the source
        self.last = False
        self.is_mended = False  # whether `text` may differ from the source
        self._blocks = iter(source.blocks())
        self._ahead = b""

    def extend(self, blocks: int = 1) -> None:
        """Drop what was read and add `blocks`, or as much again, so that rescans stay linear."""
        remedy = "Look for a missing ';' or ']'."
        if (kept := self.stop - self.at) > LONGEST:
            cause = f"a tree, comment or command is longer than the limit of {LONGEST >> 20} MiB"
            raise self.error(cause, remedy)
        try:
            self._add(kept, blocks)
        except MemoryError:
            if kept < _PATIENCE:
                raise
            cause = f"a tree, comment or command of over {kept >> 20} MiB does not fit in memory"
            raise self.error(cause, remedy) from None

    def _add(self, kept: int, blocks: int) -> None:
        parts = [memoryview(self.text)[self.at : self.stop], memoryview(self._ahead)]
        added = len(self._ahead)
        self._ahead = b""
        for count, block in enumerate(self._blocks, 1):
            added += len(block)
            # Ending on a semicolon spares the scanner a tree that it cannot finish.
            cut = block.rfind(b";") + 1 if added > kept and count >= blocks else 0
            if cut:
                parts.append(memoryview(block)[:cut])
                self._ahead = block[cut:]
                break
            parts.append(memoryview(block))
            if added > max(kept, _PATIENCE) or kept + added > LONGEST:
                break
        else:
            self.last = True
        self.text = b"".join([*parts, PADDING])
        self.offset += self.at
        self.at = 0
        self.stop = len(self.text) - len(PADDING)

    def match(self, pattern: re.Pattern[bytes], at: int | None = None) -> re.Match[bytes] | None:
        return pattern.match(self.text, self.at if at is None else at, self.stop)

    def error(
        self, cause: str, remedy: str = "", at: int | None = None, tree: int | None = None
    ) -> InputError:
        return self.source.error(cause, remedy, self.offset + (self.at if at is None else at), tree)

    def never_closed(self, at: int, tree: int | None = None) -> InputError:
        what = "comment" if self.text[at] in b"[/" else "quote"
        return self.error(f"a {what} opens here and is never closed", "Close it.", at, tree)


def comment_end(text: bytes, start: int, stop: int) -> int | None:
    """Return where the comment that opens at `start` ends, if it does before `stop`."""
    level = 0
    while end := text.find(b"]", start, stop) + 1:
        level += text.count(b"[", start, end) - 1
        if not level:
            return end
        start = end
    return None
