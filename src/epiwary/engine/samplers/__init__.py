"""The ways of finding a step's contacts. Each is a named tuple with the hooks of `loop.Path`."""
