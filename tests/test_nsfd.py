import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import sirlab as sl

CLOSED = [
    sl.catalogue.sir,
    sl.Model("S' = -beta*S*I + nu*R; I' = beta*S*I - gamma*I; R' = gamma*I - nu*R"),
    sl.Model("S' = -beta*S*I/(S + I + R); I' = beta*S*I/(S + I + R) - gamma*I; R' = gamma*I"),
    sl.Model(
        "S' = -beta*S*(I + A); E' = beta*S*(I + A) - sigma*E; I' = p*sigma*E; A' = (1 - p)*sigma*E"
    ),
    sl.Model("S' = mu*(S + I) - beta*S*I - mu*S; I' = (beta*S - mu)*I"),
]


def test_the_rule_is_the_papers():
    S, I, R, A, beta, gamma, mu, h = sp.symbols("S I R A beta gamma mu h")
    alpha, delta, theta, phi = 1 + h * mu, h * beta, h * gamma, h * A
    infected = I * (alpha + delta * (I + S + phi))
    below = (alpha + theta) * (alpha + delta * I)
    printed = [
        (S + phi) / (alpha + delta * I),
        infected / below,
        (R * below + theta * infected) / (alpha * below),
    ]
    for ours, theirs in zip(
        sl.update_rule(sl.catalogue.sir_vital, "nsfd").values(), printed, strict=True
    ):
        assert sp.cancel(ours - theirs) == 0


@pytest.mark.parametrize("model", CLOSED)
@given(data=st.data(), power=st.floats(-3, 6))
def test_positive_and_conservative_at_any_step(model, data, power):
    params = {name: data.draw(st.floats(0.001, 0.999)) for name in model.parameters}
    initial = {name: data.draw(st.floats(0, 1000)) for name in model.states} | {"S": 50}
    sol = sl.solve(sl.Problem(model, params, initial, 20 * 10**power), "nsfd", h=10**power)
    assert sol.y.min() >= 0
    assert sol.y.sum(axis=0) == pytest.approx(sum(initial.values()), rel=1e-7)


@pytest.mark.parametrize("h", [0.1, 5, 100])
def test_the_exact_denominator(papers, h):
    problem = papers["sir-nsfd"].problem.replace(initial={"S": 40})
    sol = sl.solve(problem, sl.nsfd(phi="(exp(mu*h) - 1)/mu"), h=h)
    assert sol.y.sum(axis=0) == pytest.approx(94 - 50 * np.exp(-0.01 * sol.t), rel=1e-11)


def test_the_catalogue_is_positive_without_a_warning(papers, seasonal):
    for problem in (seasonal, *(paper.problem for paper in papers.values())):
        assert sl.solve(problem.replace(t_end=1000), "nsfd", h=100).y.min() >= 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x' = -a; y' = a", "term -a in the equation for x"),
        ("x' = a*y - x; y' = x - y", "closes a loop"),
    ],
)
def test_a_term_that_endangers_positivity_is_named(text, cause):
    problem = sl.Problem(sl.Model(text), {"a": 3}, {"x": 1, "y": 1}, 10)
    with pytest.warns(sl.SirlabWarning, match=cause):
        assert sl.solve(problem, "nsfd", h=10).negative_at == 10
