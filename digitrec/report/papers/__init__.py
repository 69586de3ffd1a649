"""Each paper's own tables and figures, in a module named after its experiment."""
