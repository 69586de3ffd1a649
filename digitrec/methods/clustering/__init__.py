"""Ways to summarise a training set by a few centres or samples."""
