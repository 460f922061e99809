"""Makes the copy of an enclosed PDF that every format shows."""
