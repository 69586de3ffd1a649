"""Classifiers: the last step of every pipeline."""
