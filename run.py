"""`python run.py` is the same program as `hayari`."""

from hayari.cli.main import main

if __name__ == "__main__":
    main()
