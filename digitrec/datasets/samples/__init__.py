"""Finds a dataset's images, labels and sets, and judges the result."""
