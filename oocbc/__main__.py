"""`python -m oocbc` is the `oocbc` command."""

from oocbc._apps.cli import main

if __name__ == "__main__":
    main(prog_name="oocbc")
