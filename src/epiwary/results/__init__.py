"""Tables of outcomes, saving, plots and the report."""
