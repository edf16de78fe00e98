# The public names. `__init__.py` loads them from this list, and type checkers read it.
from . import datasets as datasets, theory as theory
from .common.errors import InputError as InputError
from .common.version import __version__ as __version__
from .common.warnings import InputWarning as InputWarning
from .inference.fitting.forecast import Forecast as Forecast
from .inference.fitting.function import fit as fit
from .inference.fitting.posterior import Fit as Fit
from .inference.loading import load as load
from .inference.searching.estimate import Estimate as Estimate
from .inference.solving.function import solve as solve
from .inference.thresholds.finite_size import extrapolate_threshold as extrapolate_threshold
from .inference.thresholds.function import threshold as threshold
from .inference.thresholds.phase_diagram import (
    PhaseDiagram as PhaseDiagram,
    phase_diagram as phase_diagram,
)
from .model.behaviors.adoption import Adoption as Adoption, Trigger as Trigger
from .model.behaviors.own import behavior as behavior
from .model.behaviors.precautions import precaution as precaution
from .model.behaviors.protective import (
    ActivityReduction as ActivityReduction,
    Closure as Closure,
    ContactAwareness as ContactAwareness,
    FadingAwareness as FadingAwareness,
    RiskPerception as RiskPerception,
    SocialBubbles as SocialBubbles,
    TransmissionChange as TransmissionChange,
    UniformPrecaution as UniformPrecaution,
)
from .model.behaviors.reactions import (
    ContactTracing as ContactTracing,
    GroupClosure as GroupClosure,
    Isolation as Isolation,
    Screening as Screening,
    SpreadingAwareness as SpreadingAwareness,
    SymptomTesting as SymptomTesting,
)
from .model.behaviors.rewiring import Rewiring as Rewiring
from .model.behaviors.vaccination import Vaccination as Vaccination
from .model.diseases.classic import (
    SEIR as SEIR,
    SEIRS as SEIRS,
    SI as SI,
    SIR as SIR,
    SIRS as SIRS,
    SIS as SIS,
)
from .model.diseases.durations import Duration as Duration
from .model.diseases.stages import Disease as Disease, Stage as Stage
from .model.importation import Importation as Importation
from .model.model import Model as Model
from .model.people.initial import Initial as Initial
from .model.people.personal import By as By, Gamma as Gamma
from .model.people.synthetic import synthetic_population as synthetic_population
from .networks.activity import ActivityDriven as ActivityDriven, Communities as Communities
from .networks.contacts import ContactNetwork as ContactNetwork
from .networks.distributions import PowerLaw as PowerLaw
from .networks.generators import (
    BarabasiAlbert as BarabasiAlbert,
    ErdosRenyi as ErdosRenyi,
    RandomLinks as RandomLinks,
    Ring as Ring,
    ScaleFree as ScaleFree,
    SmallWorld as SmallWorld,
)
from .networks.groups import Groups as Groups
from .networks.information import MixedLayer as MixedLayer
from .networks.layers import Layer as Layer, Layers as Layers
from .networks.mixing import Mixing as Mixing
from .networks.static import StaticNetwork as StaticNetwork
from .readers import (
    read_attributes as read_attributes,
    read_contact_matrix as read_contact_matrix,
    read_contacts as read_contacts,
    read_counts as read_counts,
    read_edges as read_edges,
)
from .results.observations import Observation as Observation
from .scenarios.reading import read_scenario as read_scenario
from .studies.result import Result as Result
from .studies.simulation import compare as compare, simulate as simulate, sweep as sweep
