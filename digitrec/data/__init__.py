"""Datasets: the named ones, and readers of users' files."""
