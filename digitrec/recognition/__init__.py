"""From a user's picture to an answer."""
