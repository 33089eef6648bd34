"""`python -m cos_search.cli` is the `cos-search` program."""

from cos_search.cli import main

main()
