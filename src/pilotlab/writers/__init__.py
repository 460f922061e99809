"""Holds one writer for each file format. None computes, rounds or words anything."""
