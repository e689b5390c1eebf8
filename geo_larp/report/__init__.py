"""Maps, pages and exports."""
