"""Which sets of sites to search, and what each site is worth."""
