"""`python -m adhfit`."""

from adhfit.cli import main

if __name__ == "__main__":
    main()
