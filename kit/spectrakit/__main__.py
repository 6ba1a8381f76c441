"""`python -m spectrakit` is the `spectrakit` command."""

from spectrakit.cli import main

if __name__ == "__main__":
    main()
