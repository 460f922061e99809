"""Turn a grid into records: each cell gets a role, and what has no use is pointed out."""
