import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint
from scipy.optimize import curve_fit

import sirlab as sl

FLU = pd.DataFrame(
    {"day": range(1, 15), "I": [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]}
)
MODEL = sl.Model("S' = -β*S*I/N; I' = β*S*I/N - γ*I; R' = γ*I")
SCHOOL = sl.Problem(MODEL, {"beta": 1, "gamma": 0.5, "N": 763}, {"S": 762, "I": 1, "R": 0}, 14)


@pytest.mark.parametrize("guess", [(1, 0.5), (0.2, 1), (10, 0.05)])
def test_the_boarding_school(guess):
    result = sl.fit(
        SCHOOL.replace(params=dict(zip(["beta", "gamma"], guess))), FLU, ["beta", "gamma"]
    )
    assert dict(result.params) == pytest.approx({"beta": 1.66923, "gamma": 0.44345}, abs=5e-6)
    assert result.converged and not result.message


def test_standard_errors_are_scipys():
    def curve(t, beta, gamma):
        def f(y, _):
            return [-beta * y[0] * y[1] / 763, beta * y[0] * y[1] / 763 - gamma * y[1]]

        return odeint(f, [762, 1], [0, *t], rtol=1e-12)[1:, 1]

    covariance = curve_fit(curve, FLU["day"], FLU["I"], [1.5, 0.5])[1]
    result = sl.fit(SCHOOL, sl.read_table(FLU.to_csv(index=False)), ["β", "γ"])
    assert list(result.stderr.values()) == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-3)
    _, below = result.plot()
    assert below.lines[0].get_ydata() == pytest.approx(
        FLU["I"] - curve(FLU["day"], *result.params.values()), abs=1e-4
    )


def test_tiny_rates_uneven_times_and_missing_cells(papers):
    truth = papers["sir-rk4"].problem
    frame = (
        sl.solve(truth.replace(t_end=400), h=0.5).to_frame().iloc[[700, 3, 90, 211, 400, 401, 555]]
    )
    frame = frame.drop(columns="S").rename(columns={"I": "ill"})
    frame.iloc[2, 1] = frame.iloc[4, 2] = np.nan
    start = truth.replace(params={"beta": 3e-7, "gamma": 0.2}, initial={"I": 3})
    result = sl.fit(start, frame, ["beta", "gamma", "I"], columns={"ill": "I"})
    assert list(result.params.values()) == pytest.approx([1.63e-7, 0.125, 10], rel=1e-5)


def test_parameters_that_cannot_be_told_apart():
    with pytest.warns(sl.SirlabWarning, match="cannot tell beta and N apart"):
        result = sl.fit(SCHOOL, FLU, ["beta", "gamma", "N"])
    assert result.stderr["beta"] == np.inf > result.stderr["gamma"]


def test_no_convergence():
    with pytest.warns(sl.SirlabWarning, match="did not converge"):
        assert not sl.fit(SCHOOL, FLU, ["beta", "gamma"], max_iterations=2).converged


@pytest.mark.parametrize(
    ("table", "free", "message"),
    [
        (FLU, ["bta"], "Did you mean 'beta'"),
        (FLU, [], "Nothing to fit"),
        (FLU, ["R"], "positive first guess"),
        (FLU[:1], ["beta", "gamma"], "cannot fix"),
        (FLU - 5, ["beta"], "before the start"),
        (FLU.rename(columns={"I": "cases"}), ["beta"], "columns="),
    ],
)
def test_refusals(table, free, message):
    with pytest.raises(sl.InputError, match=message):
        sl.fit(SCHOOL, table, free)
