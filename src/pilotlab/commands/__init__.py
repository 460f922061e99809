"""Each command has a module here, which both the command line and the API call."""
