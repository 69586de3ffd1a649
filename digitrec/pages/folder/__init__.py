"""A folder of results: its pages, a person's corrections, and its export."""
