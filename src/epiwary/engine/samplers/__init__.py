"""The ways to find a step's contacts. Each is a named tuple with the hooks of `loop.Sampler`."""
