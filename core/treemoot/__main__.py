"""The `treemoot` command."""

import sys

from treemoot.cli.app import build


def main() -> None:
    build(sys.argv[1:])(prog_name="treemoot")


if __name__ == "__main__":
    main()
