"""Composes a document from result tables, figures, templates and prose."""
