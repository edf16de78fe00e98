"""`Rewiring`, on the one static layer of a model."""

import epiwary as ew


def links_of(network):
    return {frozenset(row[:2]) for row in network.layers[0].rows.get(0, [])}


def discordant(network, visible):
    """The links with just one visibly ill end, as (ill, other)."""
    links = links_of(network)
    return sorted(
        (*link & {*visible}, *link - {*visible}) for link in links if len(link & {*visible}) == 1
    )


def rewire(network, now, draws):
    """After a step's transmission, on the stages of its start."""
    if not (rules := now.of(ew.Rewiring)):
        return
    links = links_of(network)
    chosen = [
        (ill, person)
        for ill, person in discordant(network, now.visible)
        if any(now.adopts(rule, person) and draws.chance(rule.probability) for rule in rules)
    ]
    draws.shuffle(chosen)
    for ill, person in chosen:
        strangers = [
            other
            for other in network.people
            if other not in now.visible and other != person and {person, other} not in links
        ]
        if strangers:
            links.remove({ill, person})
            links.add(frozenset((person, draws.choice(strangers))))
    network.layers[0].rows = {0: sorted((*sorted(link), 1) for link in links)}
