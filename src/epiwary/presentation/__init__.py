"""Results in a reader's words and units, for plots, reports and the terminal alike."""
