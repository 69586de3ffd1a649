"""Predictions to claims, tables and figures."""
