"""A person's corrections to a folder of read pages: storing them, applying them, and saying what to check next."""
