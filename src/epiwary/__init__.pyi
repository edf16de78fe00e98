# The public names. `__init__.py` loads them from this list, and type checkers read it.
from . import datasets as datasets, theory as theory
from .common.errors import InputError as InputError
from .common.version import __version__ as __version__
from .common.warnings import InputWarning as InputWarning
from .inference.estimate import Estimate as Estimate
from .inference.finite_size import extrapolate_threshold as extrapolate_threshold
from .inference.fitting.function import fit as fit
from .inference.fitting.posterior import Fit as Fit
from .inference.loading import load as load
from .inference.solving import solve as solve
from .inference.thresholds import threshold as threshold
from .model.adoption import Adoption as Adoption, Trigger as Trigger
from .model.behaviors import (
    ActivityReduction as ActivityReduction,
    ContactAwareness as ContactAwareness,
    FadingAwareness as FadingAwareness,
    RiskPerception as RiskPerception,
    SocialBubbles as SocialBubbles,
    UniformPrecaution as UniformPrecaution,
)
from .model.diseases import (
    SEIR as SEIR,
    SEIRS as SEIRS,
    SI as SI,
    SIR as SIR,
    SIRS as SIRS,
    SIS as SIS,
)
from .model.durations import Duration as Duration
from .model.initial import Initial as Initial
from .model.model import Model as Model
from .model.precautions import precaution as precaution
from .model.reactions import (
    ContactTracing as ContactTracing,
    GroupClosure as GroupClosure,
    Isolation as Isolation,
    Screening as Screening,
    SpreadingAwareness as SpreadingAwareness,
    SymptomTesting as SymptomTesting,
)
from .model.stages import Disease as Disease, Stage as Stage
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
from .networks.layers import MixedLayer as MixedLayer
from .networks.static import StaticNetwork as StaticNetwork
from .readers import (
    read_attributes as read_attributes,
    read_contacts as read_contacts,
    read_edges as read_edges,
)
from .scenarios.reading import read_scenario as read_scenario
from .studies.result import Result as Result
from .studies.simulation import compare as compare, simulate as simulate, sweep as sweep
