"""From result tables, figures, templates and prose to a document."""
