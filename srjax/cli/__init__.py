"""The command line. It parses arguments, and imports the rest only when a command runs."""

from srjax.cli.app import main

__all__ = ["main"]
