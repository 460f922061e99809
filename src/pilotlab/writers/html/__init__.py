"""Writes HTML, for the screen and for WeasyPrint."""
