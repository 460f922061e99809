"""Holds a report as data, independent of any file format."""
