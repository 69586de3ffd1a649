"""From a line to its text: frames, the network, its training, decoding and patterns."""
