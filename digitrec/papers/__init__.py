"""Check a paper: claims, verdicts, seeds and the summary."""
