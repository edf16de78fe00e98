"""Moinet, Pastor-Satorras and Barrat, Phys. Rev. E 97, 012313 (2018).

"Effect of risk perception on epidemic spreading in temporal networks": `ContactAwareness` on
activity-driven networks without memory (AD) and with it (ADM), and on recorded contacts. In the
tables, `x` is the paper's β/μ, `alpha` its α, and `window` its ΔT.
"""

from epiwary.papers.moinet import empirical, finite_size, shared_networks, sir, sis

FIGURES = [
    empirical.TABLE_1,
    sis.FIGURE_1,
    finite_size.FIGURE_2,
    sis.FIGURE_3,
    sir.FIGURE_4,
    sir.FIGURE_5,
    shared_networks.FIGURE_6,
    empirical.FIGURE_7,
    empirical.FIGURE_8,
    empirical.FIGURE_9,
]
