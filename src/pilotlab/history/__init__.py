"""Versions of a report: which one a stage means, its numbers, and what changed."""
