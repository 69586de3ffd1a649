"""A fitted pipeline on disk, its calibration, and the default models."""
