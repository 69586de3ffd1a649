"""Images in, feature vectors or strings out."""
