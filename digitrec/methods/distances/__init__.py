"""Distances between samples, and exact neighbour search."""
