"""Datasets: the named ones, and finding the parts of a user's."""
