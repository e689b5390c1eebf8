"""From permitted lines to `Roads`: gaps, junctions, barriers, zones and legal turns."""
