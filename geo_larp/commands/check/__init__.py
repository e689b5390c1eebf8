"""Everything before the search, as far as the inputs allow, with a report on them."""
