"""Answers to lesson 11 that no mutant of a solution resembles."""

import numpy as np
import pytest
import sympy as sp

from sirlab.exercises import check


def test_nystroms_weights_are_the_integrals_of_lagranges_polynomials():
    def step(y1, f0, f1, f2, h):
        parabola = np.polynomial.Polynomial.fit([0, 1, 2], [f0, f1, f2], 2).integ()
        return y1 + h * (parabola(3) - parabola(1))

    assert check("nystrom", step)


def test_the_lipschitz_constant_is_the_steepest_chord():
    def steepest(beta, gamma, N, I_max):
        I = I_max * np.array([0, 1e-8, 0.5, 1 - 1e-8, 1])
        return abs(np.diff(beta * I * (N - I) - gamma * I) / np.diff(I)).max()

    assert check("lipschitz", steepest)


def solver(order_of_a=1, starts_count=True):
    def multistep(a, b, f, starts, h, n_steps):
        k, states = len(a), list(starts)
        for _ in range(n_steps + 1 - k if starts_count else n_steps):
            slopes = [f(n * h, y) for n, y in enumerate(states)]
            states.append(np.dot(a[::order_of_a], states[-k:]) + h * np.dot(b, slopes[-k:]))
        return states[-1]

    return multistep


def test_the_multistep_solver():
    assert check("multistep solver", solver())
    assert not check("multistep solver", solver(order_of_a=-1))
    assert "starts count too" in check("multistep solver", solver(starts_count=False)).message


@pytest.mark.parametrize(("norm", "is_right"), [(1, False), (2, True), (np.inf, False)])
def test_only_the_absolute_value_measures_a_complex_root(norm, is_right):
    def bad_roots(coefficients):
        count = 0
        for root, times in sp.roots(coefficients).items():
            size = np.linalg.norm([complex(root).real, complex(root).imag], norm)
            count += size > 1 or (size == 1 and times > 1)
        return count

    assert check("mend roots", bad_roots).passed == is_right
