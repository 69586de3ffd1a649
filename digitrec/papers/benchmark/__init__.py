"""Several methods side by side, on one reading of one dataset."""
