"""The result tables, arranged by measurand for figures and text."""
