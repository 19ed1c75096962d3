"""`python -m gofkit` is the `gofkit` command."""

from gofkit.cli import main

if __name__ == "__main__":
    main()
