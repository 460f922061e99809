"""Writes the PDF, by either of two engines."""
