"""A high power of a rational matrix, from its characteristic polynomial χ of degree m.

By Cayley and Hamilton Aⁿ = r(A), where r = xⁿ mod χ is found by repeated squaring. Write r in the
basis Hⱼ = χ div xʲ⁺¹ of Horner's rule: the Hⱼ(A) are the coefficients of the adjugate of xI − A,
which are short, so the only long numbers are the m weights. Those are the first coefficients of
r/χ as a series in 1/x.
"""

from collections.abc import Sequence
from math import prod

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_mat, fmpz_poly, nmod_mat

from symmarkov.algebra.arithmetic.scaled import Scaled, cancelled, common_multiple
from symmarkov.algebra.matrices.growth import Growth
from symmarkov.algebra.matrices.systems.dense import dense_matrix


def power_by_recurrence(left: Sequence[Scaled], matrix: Sequence[Scaled], n: int) -> list[Scaled]:
    """left · matrixⁿ."""
    size = len(matrix)
    chi = fmpq_poly(_characteristic(matrix))
    chi /= chi[size]
    # FLINT divides far faster by a monic integer polynomial, so x is scaled to make χ one.
    unit = common_multiple((row.denominator for row in matrix), fmpz(1)).gcd(chi.denom())
    monic = fmpz_poly([(chi[j] * unit ** (size - j)).p for j in range(size + 1)])
    series = _power_of_x(n, monic, unit, len(left)).left_shift(size) // monic
    weights = fmpz_mat([[series[j] * unit**j for j in range(size)]])

    a, start = _rational(matrix, size), _rational(left, size)
    horner = [start]
    for j in range(size - 1, 0, -1):
        horner.append(horner[-1] * a + start * chi[j])
    basis, scale = fmpq_mat([term.entries() for term in horner]).numer_denom()

    entries = (weights * basis).entries()
    denominator = unit**n * scale
    rows = (entries[i * size : (i + 1) * size] for i in range(len(left)))
    return [cancelled(Scaled(dict(enumerate(row)), denominator), denominator) for row in rows]


def _power_of_x(n: int, modulus: fmpz_poly, unit: fmpz, copies: int) -> fmpz_poly:
    growth = Growth(n, copies)
    result = fmpz_poly(1)
    for place in reversed(range(n.bit_length())):
        result = (result * result).left_shift(n >> place & 1) % modulus
        exponent = n >> place
        growth.check(exponent, [Scaled(dict(enumerate(result.coeffs())), unit**exponent)])
    return result


def _characteristic(matrix: Sequence[Scaled]) -> fmpz_poly:
    """det(xD − C) for the matrix D⁻¹C, from its values modulo primes.

    FLINT's own method puts the whole matrix over one denominator, and so needs m times as many.
    """
    size = len(matrix)
    whole = dense_matrix([row.numerators for row in matrix], range(size))
    leading = prod(row.denominator for row in matrix)
    bound = prod(row.denominator + sum(map(abs, row.numerators.values())) for row in matrix)
    coefficients, modulus, prime = [fmpz(0)] * (size + 1), fmpz(1), 2**62 + 1
    while modulus <= 2 * bound:
        prime -= 2
        if not fmpz(prime).is_prime() or leading % prime == 0:
            continue
        inverse = nmod_mat(size, size, prime)
        for i, row in enumerate(matrix):
            inverse[i, i] = pow(int(row.denominator), -1, prime)
        residues = ((inverse * nmod_mat(whole, prime)).charpoly() * leading).coeffs()
        lift = pow(int(modulus), -1, prime)
        coefficients = [
            known + modulus * int((residue - known) * lift)
            for known, residue in zip(coefficients, residues, strict=True)
        ]
        modulus *= prime
    return fmpz_poly([c - modulus if 2 * c > modulus else c for c in coefficients])


def _rational(rows: Sequence[Scaled], width: int) -> fmpq_mat:
    return fmpq_mat([[fmpq(row.get(j, 0), bottom) for j in range(width)] for row, bottom in rows])
