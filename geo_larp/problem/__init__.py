"""The location-arc routing problem as arrays, its plans, and their evaluation. No GIS here."""
