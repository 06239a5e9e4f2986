"""`python -m turingrun`."""

from turingrun.cli.main import main

main()
