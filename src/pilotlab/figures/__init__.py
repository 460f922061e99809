"""Turns result tables into figures."""
