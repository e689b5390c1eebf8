"""Tests plans against drawn amounts, and compares models and algorithms."""
