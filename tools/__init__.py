"""This repository's own chores. They are not installed with the package."""
