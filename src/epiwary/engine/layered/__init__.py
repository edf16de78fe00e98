"""The layered sampler and its reactions, for layers, groups and people who differ."""
