"""Gozzi, Scudeler, Paolotti, Baronchelli and Perra, Phys. Rev. E 104, 014307 (2021).

`ActivityReduction` and `SocialBubbles` on activity-driven networks, when only some people adopt
them. In the tables, `x` is the infection probability λ unless a figure says otherwise, and `p` and
`w` are the shares who adopt while susceptible and while infectious.
"""

from epiwary.papers.gozzi import adoption, communities, reproduction_number

FIGURES = [
    reproduction_number.FIGURE_1,
    adoption.FIGURE_2,
    communities.FIGURE_3,
    communities.FIGURE_4,
]
