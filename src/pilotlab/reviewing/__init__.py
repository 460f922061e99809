"""Checks a report that was made elsewhere against its own figures."""
