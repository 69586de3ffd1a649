"""Decoders: a file → rows or named arrays."""
