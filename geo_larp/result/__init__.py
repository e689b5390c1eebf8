"""What comes out of a search, as `result.json` records it."""
