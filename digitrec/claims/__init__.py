"""Published figures, statistics, verdicts and the regression check."""
