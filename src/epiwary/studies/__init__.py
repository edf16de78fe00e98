"""`simulate`, `sweep`, `compare`, `load`, and the `Result` that they return."""
