"""One reader for each kind of file. All give grids of text."""
