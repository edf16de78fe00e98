"""People: their attributes, choosing some of them, and how a run starts among them."""
