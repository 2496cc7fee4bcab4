"""`python -m spc`, for where the `spc` command is not on the path."""

from spc.cli.main import main

main(prog_name="spc")
