"""The text of a file, whatever its encoding and its line ends."""

import codecs
import glob
import os
import re
import sys

from symmarkov import limits
from symmarkov.errors import InputError, LimitExceeded
from symmarkov.files.code_pages import decode_legacy

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: PathLike) -> str:
    """The text of a file, or of standard input if `path` is "-", with `\\n` for line ends."""
    return decode(read_bytes(path))[0]


def read_bytes(path: PathLike) -> bytes:
    try:
        if os.fspath(path) == "-":
            data = _standard_input()
        else:
            with open(path, "rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"there is no such file. {_mend_for_name(os.fspath(path))}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"this cannot be read as a file ({reason}).") from None
    if len(data) > limits.FILE_BYTES:
        raise LimitExceeded(
            f"the file is larger than {limits.FILE_BYTES // 2**20} MB, which is the limit. "
            "A large sparse chain is smaller as FROM -> TO: VALUE lines."
        )
    return data


def _mend_for_name(path: str) -> str:
    """Windows hides extensions, so what looks like problem.toml may be problem.toml.txt."""
    longer = sorted(glob.glob(f"{glob.escape(path)}.*"))
    return f'Did you mean "{longer[0]}"?' if longer else "Check its name and its folder."


def _standard_input() -> bytes:
    if sys.stdin is None:
        return b""
    if hasattr(sys.stdin, "buffer"):
        return sys.stdin.buffer.read(limits.FILE_BYTES + 1)
    return sys.stdin.read(limits.FILE_BYTES + 1).encode(errors="replace")


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the name of its code page if that had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding, guess = encoding or _unmarked_encoding(data), None
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(
                f"byte {error.start + 1} is not {encoding.upper()} like the start of the file. "
                "Save it again as UTF-8."
            ) from None
        text, guess = decode_legacy(data)
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise InputError("this is not a text file. Save it as CSV or as .xlsx.")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text, guess


def _unmarked_encoding(data: bytes) -> str:
    """UTF-16 with no byte-order mark shows in its zero bytes: digits have one each."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if 4 * max(even, odd) > len(start) and 8 * min(even, odd) < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
