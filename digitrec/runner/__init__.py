"""A config and a dataset → predictions and a model, through the cache. It loads no user's data."""
