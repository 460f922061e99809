"""From the files that laboratories send to one clean table."""
