"""From the clean table to the result tables."""
