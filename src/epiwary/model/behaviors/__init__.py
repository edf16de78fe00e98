"""Behaviors: what people do about a disease, and who does it when."""
