"""`python -m epiwary` is the `epiwary` command."""

from epiwary.cli import main

if __name__ == "__main__":
    main()
