"""Config to plan to stages to predictions. Knows no paper by name."""
