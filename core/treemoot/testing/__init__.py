"""The differential harness: declare a method's laws, and try them."""

import importlib
from typing import TYPE_CHECKING

from treemoot.testing import laws

if TYPE_CHECKING:
    from treemoot.testing.harness import Verdict, check, law_tests
else:

    def __getattr__(name: str) -> object:
        """Every method declares laws as it loads, but few commands try them."""
        if name not in __all__:
            raise AttributeError(f"module 'treemoot.testing' has no attribute {name!r}")
        return getattr(importlib.import_module("treemoot.testing.harness"), name)


__all__ = ["Verdict", "check", "law_tests", "laws"]
