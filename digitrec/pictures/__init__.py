"""Bytes → pixels → ink → a character or a line."""
