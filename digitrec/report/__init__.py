"""Tables, figures and the output folder."""
