"""Serves the app in the browser. It shows what the commands find, and edits the same files."""
