"""The layers of contacts together, and the networks on which information travels."""

import epiwary as ew
from reference.layers import Layer, built
from reference.settings import labels_of, layers_of, rows_of


class Network:
    """People are positions among the model's labels."""

    def __init__(self, model):
        self.labels, self.step_seconds = labels_of(model), model.step_seconds
        self.n, self.people, self.heard = len(self.labels), range(len(self.labels)), {}
        self.layers = [Layer(index, each, model) for index, each in enumerate(layers_of(model))]
        self.records = [layer for layer in self.layers if layer.is_record]

    def begin(self, random):
        """Draw what a run has for itself."""
        self.random = random
        for layer in self.layers:
            layer.begin(random)

    def ends(self, step):
        return any(layer.has_ended(step) for layer in self.records)

    def all_rows(self):
        return [row for layer in self.layers for rows in layer.rows.values() for row in rows]

    def degree(self, person):
        return len({i for row in self.all_rows() if person in row[:2] for i in row[:2]} - {person})

    def activity(self, person):
        if activity := self.layers[0].activity:
            return activity.activity[person]
        return sum(row[2] for row in self.all_rows() if person in row[:2])

    def speakers(self, information):
        """For each person, those whom they hear from, with weights; None without `information`."""
        if information is None:
            return None
        if isinstance(information, ew.MixedLayer):
            return self.mixed(information)
        if id(information) not in self.heard or getattr(information, "varies", False):
            self.heard[id(information)] = matched(built(information, self.random), self.labels)
        return self.heard[id(information)]

    def mixed(self, information):
        assert information.seed is None, "a seeded mixture is the library's own draw"
        (layer,), heard = self.layers, [{} for _ in self.people]
        for lists, q in (
            (incoming(self.n, layer.rows.get(0, []), layer.directed), 1 - information.mixing),
            (self.speakers(information.virtual), information.mixing),
        ):
            for person in self.people:
                for other, weight in lists[person].items():
                    if self.random.random() < q:
                        heard[person][other] = max(weight, heard[person].get(other, 0))
        return heard


def incoming(n, rows, directed):
    """For each person, those who could infect them, with weights."""
    lists = [{} for _ in range(n)]
    for first, second, weight in rows:
        lists[second][first] = weight
        if not directed:
            lists[first][second] = weight
    return lists


def added_up(lists):
    """One person's contacts in several layers, as one {other: weight}."""
    met = {}
    for each in lists:
        for other, weight in each.items():
            met[other] = met.get(other, 0) + weight
    return met


def matched(information, labels):
    """The lists of a static network, among the people with these labels."""
    position = {label: person for person, label in enumerate(labels)}
    place = [position.get(label) for label in information.labels]
    rows = [(place[i], place[j], weight) for i, j, weight in rows_of(information).get(0, [])]
    return incoming(len(labels), [row for row in rows if None not in row], information.directed)
