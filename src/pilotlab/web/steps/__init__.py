"""Holds one module for each page, in the order of a pilot's work."""
