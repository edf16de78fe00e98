"""Saved results and stores: the manifest, Parquet tables, checkpoints and migrations."""
