"""The report as one HTML page, and tables and plots as files."""
