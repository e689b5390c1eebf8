"""A printable page and a GPX file for each vehicle's day."""
