"""Declares each result table once. Files, codes, the JSON schema and the manual follow from it."""
