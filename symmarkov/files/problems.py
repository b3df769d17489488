"""The keys of a problem file."""

import re
import tomllib
from decimal import Decimal
from typing import Any

from symmarkov.errors import InputError


def read_problem(text: str) -> dict[str, Any]:
    try:
        keys = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(str(error)) from None
    return keys
