"""The streets and legs that maps need, as `drawing.json.gz` stores them."""
