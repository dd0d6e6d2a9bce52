"""Appendix B's polynomials, in symbols.

Every term is a positive constant times a product of powers of sums such as x + y + ξ, so a term is
kept as {sum: exponent}. Terms are positive, and so none can cancel another's leading power.
"""

from collections import defaultdict

import sympy as sp

from methods.gamma_ranking import parse_structure

x, y, z, xi, alpha, beta = sp.symbols("x y z ξ α β", positive=True)
m, n = sp.symbols("m n", nonnegative=True)
Term = dict[sp.Expr, sp.Expr]

PHI: Term = {
    x + y + z + xi: beta + 2 * alpha,
    **{u + v + xi: beta + alpha for u, v in ((x, y), (x, z), (y, z))},
    **{u + xi: beta for u in (x, y, z)},
    x + y + z + 2 * xi: 2 * beta + alpha - 1,
    **{u + v + 2 * xi: 2 * beta - 1 for u, v in ((x, y), (x, z), (y, z))},
    x + y + z + 3 * xi: 3 * beta - 2,
}


def times(*factors: Term | tuple[sp.Expr, sp.Expr]) -> Term:
    total: Term = defaultdict(lambda: sp.S.Zero)
    for factor in factors:
        for base, power in factor.items() if isinstance(factor, dict) else [factor]:
            total[base] += power
    return {base: power for base, power in total.items() if power != 0}


def component(label: str) -> tuple[Term, Term, list[sp.Expr]]:
    """A row of Table 3, from (5), (8) and (9): center, summand and upper limits of the sums."""
    blocks = parse_structure(label, 3)
    shapes = [beta + (len(block) - 1) * alpha for block in blocks]
    rates = [xi + sum((x, y, z)[group - 1] for group in block) for block in blocks]
    summand: Term = {}
    limits = []
    for k, (index, before) in enumerate([(m, 0), (n, m)][: len(blocks) - 1]):
        a, so_far, rate = shapes[k + 1], sum(rates[: k + 1]), rates[k + 1]
        summand = times(summand, (rate, a), (so_far, index), (so_far + rate, -a - index))
        limits.append(before + shapes[k] - 1)
    return {rate: -a for rate, a in zip(rates, shapes, strict=True)}, summand, limits


def polynomial(label: str) -> Term:
    """The summand of f = φ × center × P_ord."""
    return times(PHI, *component(label)[:2])


def degree(term: Term, variable: sp.Symbol) -> sp.Expr:
    """The degree of the sum over m and n. No later summand has a higher one than the first."""
    power = sp.expand(sum(power for base, power in term.items() if base.has(variable)))
    if power.coeff(m) > 0 or power.coeff(n) > 0:
        raise ValueError(f"The degree {power} grows along the sum.")
    return power.subs({m: 0, n: 0})


def leading_coefficient(label: str, variable: sp.Symbol) -> Term:
    """The summand of the coefficient of the highest power of a variable in the last block.

    As that variable grows the last sum tends to 1, so only the earlier sums are left.
    """
    center, summand, limits = component(label)
    if len(limits) == 2:
        first, second = list(center)[:2]
        summand = times((second, beta), (first, m), (first + second, -beta - m))
    else:
        summand = {}
    return {b: p for b, p in times(PHI, center, summand).items() if not b.has(variable)}
