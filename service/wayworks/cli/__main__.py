"""`python -m wayworks.cli` is the `wayworks` command."""

from wayworks.cli.main import main

if __name__ == "__main__":
    main()
