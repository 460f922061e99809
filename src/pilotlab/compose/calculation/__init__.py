"""Writes out the calculation of one result, from its cell to its verdict."""
