"""Fetches a place from OpenStreetMap. Nothing else in the program uses the network."""

from geo_larp.commands.download.place import Downloaded, download_place

__all__ = ["Downloaded", "download_place"]
