"""The figures and claims of the four papers."""
