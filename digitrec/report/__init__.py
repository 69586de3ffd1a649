"""Tables, figures and pages. It knows no paper by name."""
