"""LaTeX source, and its PDF."""
