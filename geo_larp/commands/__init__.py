"""The work of each command, below the public API."""
