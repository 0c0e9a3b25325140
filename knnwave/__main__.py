"""`python -m knnwave` is the `knnwave` command."""

from knnwave.cli import main

main()
