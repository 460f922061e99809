"""The PDF, by either of two engines."""
