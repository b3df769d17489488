"""Whole numbers as decimal digits, at any length."""

from flint import fmpz


def digits_of(number: int) -> str:
    """`str(number)`, which Python refuses beyond 4,300 digits and does in quadratic time.

    >>> len(digits_of(10**5000))
    5001
    """
    return str(number) if number.bit_length() < 2000 else str(fmpz(number))
