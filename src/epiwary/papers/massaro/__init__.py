"""Massaro and Bagnoli, Phys. Rev. E 90, 052817 (2014): risk perception on one and two layers."""

from epiwary.papers.massaro import multiplex, perception, percolation

FIGURES = sorted(
    [*perception.FIGURES, *percolation.FIGURES, *multiplex.FIGURES], key=lambda each: each.number
)
