"""Users' functions: what they read, and whether they have changed."""
