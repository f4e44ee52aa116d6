"""`python -m trlg_fast` is the `trlg` command."""

from .cli import main

if __name__ == "__main__":
    main()
