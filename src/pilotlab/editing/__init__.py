"""Change the files of a comparison for the pilot, so that nothing is lost."""
