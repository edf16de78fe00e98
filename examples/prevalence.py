"""A behavior of your own: people take more care as more of the population is infectious.

python examples/prevalence.py [report.html]
"""

import sys
from typing import Any

import epiwary as ew


@ew.precaution()
def follow_the_news(seen: Any, alarm: float = 0.05) -> float:
    """The risk of a contact is halved when a share `alarm` of all people is infectious."""
    return 1 / (1 + seen.prevalence / alarm)


model = ew.Model(
    network=ew.ErdosRenyi(2000, 8, seed=1),
    disease=ew.SIR(infection=0.06, recovery=0.2),
    behaviors=[follow_the_news],
    initial=ew.Initial(count=10),
)
result = ew.sweep(model, {"behaviors.0.alarm": [0.01, 0.03, 0.1, 0.3, 1]}, curves=20, seed=1)
print(result)
if sys.argv[1:]:
    result.report(sys.argv[1])
