from . import catalogue, plots
from .errors import InputError, SirlabWarning
from .methods.derivations import dtm_recurrence, series, update_rule
from .methods.dtm import dtm
from .methods.nsfd import nsfd
from .model import Model
from .problem import Problem, schedule
from .solution import Solution
from .solve import solve
