"""`python -m geo_larp`, for machines whose PATH lacks the scripts folder."""

from geo_larp.cli import main

if __name__ == "__main__":
    main()
