"""Reads the comments in a report that a participant or a reviewer has returned."""
