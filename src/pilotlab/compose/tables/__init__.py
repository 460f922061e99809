"""Builds the tables of the report, with one module for each part of it."""
