"""Keeps users' text as text in HTML, XML and CSV."""
