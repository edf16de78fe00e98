"""Diseases, behaviors and the model: checked descriptions of what is to be run."""
