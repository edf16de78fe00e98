"""The calls that wrote the samples in format_1/, format_2/ and format_3/."""

import networkx as nx
import pandas as pd

import epiwary as ew

CONTACTS = {"t": [0, 20, 20, 60], "i": ["Ana", "Bo", "Ana", "Cy"], "j": ["Bo", "Cy", "Bo", "Dée"]}


def every_class_of_format_1(**options):
    record = ew.read_contacts(pd.DataFrame(CONTACTS), repeat=False)
    crowd = ew.ActivityDriven(20, ew.PowerLaw(2, 0.1), communities=ew.Communities(5, 0.5))
    layer = ew.MixedLayer(ew.Ring(8, 1), 0.5)
    models = [
        ew.Model(record, ew.SIR(1, ew.Duration("1min")), behaviors=[ew.ContactAwareness(1)]),
        ew.Model(nx.path_graph(8), ew.SI(0.5), behaviors=[ew.RiskPerception(1, information=layer)]),
        ew.Model(ew.ErdosRenyi(20, 3), ew.SIS(0.5, 0.5), behaviors=[ew.UniformPrecaution(0.5)]),
        ew.Model(ew.BarabasiAlbert(20, 2), ew.SIRS(0.5, 0.5, 0.5), initial=ew.Initial(immune=0.2)),
        ew.Model(crowd, ew.SEIR(0.5, 0.5, 0.5), behaviors=[ew.SocialBubbles(0.9, 0.9)]),
        ew.Model(crowd, ew.SEIRS(0.5, 0.5, 0.5, 0.5), behaviors=[ew.ActivityReduction(0.5, 0.5)]),
        ew.Model(crowd, ew.SIR(0.5, 0.5), behaviors=[ew.FadingAwareness(1, 0.5)]),
    ]
    named = {f"model {number}": model for number, model in enumerate(models)}
    return ew.compare(named, **{"runs": 2, "steps": 5, "seed": 3, "curves": 1, **options})


def percolation_of_format_1(**options):
    sis = ew.Model(ew.RandomLinks(60, 3, seed=1), ew.SIS(0.3, 1, immediate_reinfection=True))
    return ew.threshold(sis, method="percolation", steps=20, history=True, seed=1, **options)


def fit_of_format_2(**options):
    model, priors = ew.Model(ew.Ring(9, 1), ew.SIR(0, 0)), {"initial.count": (1, 5)}
    return ew.fit(model, [3, None, 3], priors, measure="infectious", samples=20, seed=4, **options)


def models_of_format_2():
    """On a chain of four people, where nothing is left to chance."""
    day = ew.Duration("1d", shape=float("inf"))
    stages = {"=ill": ew.Stage(day, then="007", infectiousness=1), "007": ew.Stage()}
    usual = ew.Model(
        nx.path_graph(["Ana", "Bo", "Cy", "Dée"]),
        ew.Disease(1, stages),
        initial=ew.Initial(who={"age": 30}),
        attributes=pd.DataFrame(
            {"class": ["01", "01", "02", "02"], "age": [30, 7, 8, 9]},
            index=["Ana", "Bo", "Cy", "Dée"],
        ),
        step="1d",
    )
    closing = [
        ew.SymptomTesting(who=["Bo"], when=ew.Trigger(0.1)),
        ew.GroupClosure("class", cases=1, within="1d", duration="2d"),
    ]
    return {"usual": usual, "closing": usual.replace({"behaviors": closing})}


def study_of_format_2(**options):
    recorders = {"transmissions": 1, "every": "3d", "by": "class", "individuals": True}
    return ew.compare(models_of_format_2(), runs=2, seed=4, curves=1, **recorders, **options)


def models_of_format_3():
    """Two households that a school joins, where nothing is left to chance."""
    days = {count: ew.Duration(count, shape=float("inf")) for count in (1, 2)}
    severe = ew.By("age", {"65+": "<ward>"}, default="well")
    stages = {
        "ill": ew.Stage(days[1], then=severe, infectiousness=1),
        "<ward>": ew.Stage(days[2], then="well", counted=True),
        "well": ew.Stage(),
    }
    bands = ["0-17", "18+"]
    layers = {
        "at_home": ew.Groups("household"),
        "=school": ew.Layer(nx.Graph([("Bo", "Cy")]), days=range(5)),
        "town": ew.Layer(ew.Mixing(pd.DataFrame(1, bands, bands), by="age"), transmission=0),
    }
    usual = ew.Model(
        ew.Layers(layers),
        ew.Disease(0.5, stages),
        initial=ew.Initial(people=["Ana"]),
        attributes=pd.DataFrame(
            {"household": [1, 1, 2, 2], "age": [30, 8, 9, 70], "role": [None, "b", "b", "a"]},
            index=["Ana", "Bo", "Cy", "Dée"],
        ),
        step="1d",
        susceptibility=ew.By("age", {"0+": 2}),
        start_date="2024-10-01",
    )
    closing = [ew.Closure(layers=["=school"], start="2024-10-02", stop="2024-10-04")]
    return {"usual": usual, "closing": usual.replace({"behaviors": closing})}


def study_of_format_3(**options):
    recorders = {"transmissions": 1, "every": "2d", "series_by": "role", "steps": 8}
    return ew.compare(models_of_format_3(), **{"runs": 2, "seed": 5, **recorders, **options})
