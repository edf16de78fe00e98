"""The kernels of behaviors, a module for each. `registry.py` says what such a module may define."""
