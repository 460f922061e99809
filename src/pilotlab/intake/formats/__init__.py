"""Each kind of file has one reader here, and all give grids of text."""
