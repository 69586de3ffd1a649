"""Use a method on your data: file formats, samples, `predict` and the drawing pad."""
