"""Mean-field and spectral theory."""
