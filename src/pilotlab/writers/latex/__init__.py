"""Writes LaTeX source, and its PDF."""
