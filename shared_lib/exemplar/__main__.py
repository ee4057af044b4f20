"""`python -m exemplar`: the command line."""

from exemplar.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
