"""`python -m commensura`, the same as the `commensura` command."""

from commensura.cli import main

if __name__ == "__main__":
    main(prog_name="commensura")
