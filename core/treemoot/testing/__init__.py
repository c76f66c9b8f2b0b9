"""The differential harness: declare a method's laws, and try them."""

from treemoot.testing import laws
from treemoot.testing.harness import Verdict, check, law_tests

__all__ = ["Verdict", "check", "law_tests", "laws"]
