import dataclasses
import math

import pytest

import sirlab as sl


def test_a_problem_never_changes(standard):
    changed = standard.replace(params={"β": 1}, t_end=5)
    assert (changed.params["beta"], changed.params["γ"], changed.t_end) == (1, 0.1, 5)
    assert standard.params == {"beta": 0.0003, "gamma": 0.1}
    with pytest.raises(TypeError):
        standard.params["beta"] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        standard.t_end = 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"params": {"beta": 1}}, "No value for the parameter 'gamma'"),
        ({"params": {"beta": 1, "gama": 1}}, "'gama'. Did you mean 'gamma'"),
        ({"params": {"beta": 1, "gamma": 1, "N": 1}}, "Unknown parameter 'N'"),
        ({"params": {"beta": 1, "β": 2, "gamma": 1}}, "given twice"),
        ({"params": {"beta": math.nan, "gamma": 1}}, "beta is nan"),
        ({"params": {"beta": math.sin, "gamma": 1}}, "beta is a function. Use sl.schedule"),
        ({"params": {"beta": "0.3", "gamma": 1}}, "beta is '0.3'"),
        ({"params": {"beta": sl.schedule({5: 1}), "gamma": 1}}, "no value at t = 0"),
        ({"initial": {"s": 1, "I": 1, "R": 0}}, "'s'. Did you mean 'S'"),
        ({"initial": {"S": 1, "I": 1}}, "state 'R'"),
        ({"initial": [1, 1, 0]}, "by name"),
        ({"t_end": 0}, "not after"),
        ({"t_end": math.inf}, "t_end"),
        ({"model": "sir"}, "Expected a Model"),
    ],
)
def test_refusals(standard, change, message):
    good = {name: getattr(standard, name) for name in ("model", "params", "initial", "t_end")}
    with pytest.raises(sl.InputError, match=message):
        sl.Problem(**good | change)


@pytest.mark.parametrize("bad", [{}, [0, 1], {0: math.nan}, {"a": 1}])
def test_bad_schedules(bad):
    with pytest.raises(sl.InputError, match="schedule"):
        sl.schedule(bad)
