"""Checking a folder's cells in the browser."""
