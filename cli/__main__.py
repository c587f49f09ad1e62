"""`python -m cedant.cli`, for where the `cedant` script is not on the path."""

from cedant.cli.main import main

if __name__ == "__main__":
    main()
