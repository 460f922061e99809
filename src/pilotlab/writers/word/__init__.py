"""Writes the Word file."""
