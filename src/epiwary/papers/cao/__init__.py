"""Cao, Eur. Phys. J. B 87, 225 (2014): SIS among people whose awareness fades."""

from epiwary.papers.cao import central, random_networks, scale_free

FIGURES = [*random_networks.FIGURES, *central.FIGURES, *scale_free.FIGURES]
