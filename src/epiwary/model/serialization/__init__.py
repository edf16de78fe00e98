"""Model components as plain data and as TOML, and back."""
