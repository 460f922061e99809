"""Evaluates the lines of a result's page from their printed numbers."""

import math

from pilotlab.compose.calculation.derivation import Derivation


def computed(numbers):
    """Evaluate a printed line, such as √(1.2² − 0.4²)."""
    signs = {"√": "math.sqrt", "²": "**2", "^": "**", "×": "*", "−": "-", "\u202f": ""}
    return eval(numbers.translate(str.maketrans(signs)), {"math": math, "ln": math.log})


def assert_line_computes(formula, numbers, result):
    printed = result.partition("\u00a0")[0].rstrip("°′″")
    found = computed(numbers) * (100 if formula.startswith("d_rel") else 1)
    last_digit = 10.0 ** -len(printed.replace("\u202f", "").partition(".")[2])
    # A value may be far larger than its uncertainty, so its tolerance is in last digits alone.
    is_value = formula.startswith(("x_ref", "x_pt", "x =", "x,", "d =", "d_i =", "a ="))
    tolerance = {"rel_tol": 1e-12 if is_value else 1e-3, "abs_tol": 3 * last_digit}
    assert math.isclose(found, computed(printed), **tolerance), (formula, numbers, result)


def assert_lines_compute(view, measurand):
    for row in measurand.results:
        for line in Derivation(view, measurand, row).lines():
            if line.numbers:
                assert_line_computes(line.formula, line.numbers, line.result)
