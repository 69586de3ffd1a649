"""Whole numbers: finding a line, composing lines to train on, and reading one without cutting it apart."""
