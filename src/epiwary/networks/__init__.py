"""Each kind of network, how its contacts are drawn, and the readers."""
