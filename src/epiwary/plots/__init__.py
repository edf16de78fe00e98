"""The plots of results and fits."""
