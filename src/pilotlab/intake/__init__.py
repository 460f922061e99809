"""Turn the files that laboratories send into one clean table."""
