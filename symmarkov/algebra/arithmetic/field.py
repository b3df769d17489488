"""Fast exact arithmetic on sympy values: convert once, compute in FLINT, convert back once."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, reduce
from operator import mul
from typing import Any

from flint import fmpq, fmpz_mpoly, fmpz_mpoly_ctx
from sympy import Expr

from symmarkov.algebra.arithmetic.forms import Forms, SignOf
from symmarkov.algebra.arithmetic.generators import Power, find_generators, powers
from symmarkov.algebra.arithmetic.rational_functions import RationalFunction, reduced
from symmarkov.algebra.arithmetic.to_sympy import rational

# The rows of a matrix, each by column, with zeros left out.
Sparse = Sequence[Mapping[int, Expr]]
# An `fmpq` in a field with no generators, and else a `RationalFunction`.
Element = Any


class Field:
    """The rational numbers, or the rational functions in whatever else the expressions hold.

    Elements have a `numerator` and a `denominator`: integers if there are no `generators`, and
    else polynomials of `context`, whose variables stand for the generators in order.

    >>> from sympy.abc import a, b
    >>> field = Field([a, b])
    >>> field.expression(1 - field.element(a / (a + b)))
    b/(a + b)
    """

    def __init__(self, expressions: Iterable[Expr]) -> None:
        self._powers = find_generators(expressions)
        self.generators: tuple[Expr, ...] = tuple(power.value for power in self._powers)
        self.context = fmpz_mpoly_ctx.get(("x", len(self.generators)), "lex")
        self._indices: dict[tuple[Expr, Expr], list[int]] = {}
        for index, power in enumerate(self._powers):
            self._indices.setdefault((power.base, power.term), []).append(index)
        self.relations: list[fmpz_mpoly] = []
        self._known: dict[Expr, Element] = {}
        self.zero: Element = self._number(0, 1)
        self.one: Element = self._number(1, 1)
        for index, power in enumerate(self._powers):
            if power.is_surd and (radicand := self.element(power.base)).denominator.is_one():
                root = self.context.gen(index)
                self.relations.append(root**power.multiple.q - radicand.numerator)

    def element(self, expression: Expr) -> Element:
        """The element for any expression that is rational in the generators."""
        if expression.is_Rational:
            return self._number(expression.p, expression.q)
        if expression not in self._known:
            self._known[expression] = self._converted(expression)
        return self._known[expression]

    def quotient(self, numerator: Any, denominator: Any = 1) -> Element:
        """The element for a quotient of integers, or of polynomials of `context`."""
        if not self.generators:
            return fmpq(numerator, denominator)
        one = self.context.constant(1)
        top = RationalFunction(one * numerator, one, self.relations)
        return top / RationalFunction(one * denominator, one, self.relations)

    def expression(self, element: Element, sign_of: SignOf | None = None) -> Expr:
        """The element as a sympy value in tidy form. `sign_of` tells which way to turn factors."""
        if not isinstance(element, RationalFunction):
            return rational(element.numerator, element.denominator)
        element = self.rationalised(element)
        top, bottom = element.numerator, element.denominator
        if bottom.is_constant() and all(power.is_plain_root for power in self._powers):
            return self.forms.writer.polynomial(top) / int(bottom.coefficient(0))
        return self.forms.quotient(top, bottom, sign_of)

    @cached_property
    def forms(self) -> Forms:
        """The writer of this field's polynomials, which remembers those it has written."""
        return Forms(self.generators)

    def rationalised(self, element: Element) -> Element:
        """The same value with powers of surds reduced, and no √number alone in the denominator.

        A denominator such as `a + √2` is kept: its conjugate would add a false pole at a = √2.
        """
        if not self.relations:
            return element
        top = reduced(element.numerator, self.relations)
        bottom = reduced(element.denominator, self.relations)
        for index, power in enumerate(self._powers):
            if power.is_plain_root and (part := self._numeric_part(bottom)).degrees()[index]:
                conjugate = part - 2 * self.context.gen(index) * part.derivative(index)
                if product := reduced(bottom * conjugate, self.relations):
                    top, bottom = reduced(top * conjugate, self.relations), product
        return self.quotient(top, bottom)

    def _numeric_part(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        """The greatest factor that holds nothing but square roots of integers."""
        roots = [power.is_plain_root for power in self._powers]
        coefficients: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for exponents, coefficient in polynomial.terms():
            inner = tuple(e if root else 0 for e, root in zip(exponents, roots, strict=True))
            outer = tuple(e - i for e, i in zip(exponents, inner, strict=True))
            coefficients.setdefault(outer, {})[inner] = coefficient
        part = self.context.constant(0)
        for terms in coefficients.values():
            part = part.gcd(self.context.from_dict(terms))
        return part

    def _number(self, numerator: int, denominator: int) -> Element:
        if not self.generators:
            return fmpq(numerator, denominator)
        constant = self.context.constant
        return RationalFunction(constant(numerator), constant(denominator), self.relations)

    def _converted(self, expression: Expr) -> Element:
        if expression.is_Add:
            return balanced_sum([self.element(term) for term in expression.args])
        if expression.is_Mul:
            return reduce(mul, map(self.element, expression.args))
        return reduce(mul, map(self._power, powers(expression)))

    def _power(self, power: Power) -> Element:
        if power.is_arithmetic:
            return self.element(power.base) ** int(power.multiple)
        exponents = [
            (exponent, index)
            for index in self._indices.get((power.base, power.term), ())
            if (exponent := power.multiple / self._powers[index].multiple).is_Integer
        ]
        if not exponents:
            raise ValueError(f"{power.value} is not in this field")
        exponent, index = min(exponents, key=lambda pair: abs(pair[0]))
        variable = RationalFunction(self.context.gen(index), self.one.numerator, self.relations)
        if shift := self._powers[index].shift:
            variable /= self.element(power.base) ** shift
        return variable ** int(exponent)


def balanced_sum(elements: Sequence[Element]) -> Element:
    """The sum, taken in pairs so that no long partial sum is copied over and over."""
    if len(elements) <= 1:
        return elements[0] if elements else 0
    middle = len(elements) // 2
    return balanced_sum(elements[:middle]) + balanced_sum(elements[middle:])


def field_of(*matrices: Sparse) -> Field:
    """The field of all the entries."""
    return Field(value for rows in matrices for row in rows for value in row.values())


def to_elements(field: Field, rows: Sparse) -> list[dict[int, Element]]:
    """The rows as elements, without those that turn out to be 0."""
    element = field.element
    return [{j: x for j, value in row.items() if (x := element(value))} for row in rows]


def to_expressions(field: Field, rows: Iterable[Mapping[int, Element]]) -> list[dict[int, Expr]]:
    """The rows as tidy sympy values, in the order of their columns and without zeros."""
    return [{j: field.expression(row[j]) for j in sorted(row) if row[j]} for row in rows]
