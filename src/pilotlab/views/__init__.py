"""Arranges the result tables by measurand, for figures and text."""
