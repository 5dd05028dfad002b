"""`python -m srjax` is the `srjax` command."""

from srjax.cli import main

main()
