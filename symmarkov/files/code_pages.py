"""The legacy code page of bytes that are not UTF-8.

A matrix has few letters, too few for statistics. So the common code pages are tried in turn,
and the first in which the text is spelt as words are spelt is taken.
"""

import re

_LOWER, _UPPER = "a-zß-öø-ÿšžœąćęłńśźżčďěňřťůőű", "A-ZÀ-ÖØ-ÞŠŽŒĄĆĘŁŃŚŹŻČĎĚŇŘŤŮŐŰ"
_SIGNS = "\xa0µ·×÷±°€£§–—‘’“”„«»…•"
_LATIN_WORD = re.compile(f"[{_UPPER}]*[{_LOWER}]*")
_ALPHABETS = {
    "cp1252": "àáâãäåæçèéêëìíîïñòóôõöøùúûüýßœšž",
    "cp1250": "áäéíóöúüýôąćęłńśźżčďěňřšťůžőű",
    "mac_roman": "àáâãäåæçèéêëìíîïñòóôõöøùúûüß",
    "cp850": "àáâãäåæçèéêëìíîïñòóôõöøùúûüß",
}
_SCRIPTS = (
    ("cp1253", r"[α-ω]{1,2}(?![α-ω])"),  # Greek letters as symbols
    ("cp1251", r"(?:[А-ЯЁІЇЄ]?[а-яёіїє]++|[А-ЯЁІЇЄ]++)(?![^ -~])"),
    ("cp1253", r"(?:[Ά-Ω]?[ά-ώ]++|[Ά-Ω]++)(?![^ -~])"),
    ("euc_kr", r"[가-힣]"),
    ("gb2312", r"[一-鿿]"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_OTHERS = ["cp1251", "cp1253", "cp932", "gb18030", "cp950", "cp949", "cp1254", "cp1255", "cp1256"]


def decode_legacy(data: bytes) -> tuple[str, str]:
    """The text, and the name of the encoding that was guessed."""
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 3 * strays:
        # Mostly UTF-8, with a few characters added by an editor that did not know.
        text = _STRAY.sub(lambda c: bytes([ord(c[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return text, "UTF-8 mixed with cp1252"
    name = _guess_code_page(data)
    return data.decode(name, errors="replace"), name


def _guess_code_page(data: bytes) -> str:
    # Bytes below 48 are never part of a longer character, so the words can be cut out first.
    words = set(re.findall(rb"[^\x00-\x3f]+", data[:1_000_000]))
    sample = b" ".join(sorted(word for word in words if not word.isascii()))
    for name, alphabet in _ALPHABETS.items():
        if _is_latin(sample.decode(name, errors="replace"), alphabet):
            return name
    for name, pattern in _SCRIPTS:
        if re.fullmatch(rf"(?:[ -~]|{pattern})*+", sample.decode(name, errors="replace")):
            return name
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHERS).best()
    return best.encoding if best else "cp1252"


def _is_latin(text: str, alphabet: str) -> bool:
    """Whether its letters are of this alphabet, and sit among plain ones in ordinary words."""
    for word in re.split(rf"[\s_\[\]\\^`{{|}}~@{_SIGNS}]+", text):
        accented = [letter for letter in word if not letter.isascii()]
        if not accented or re.fullmatch("[a-zA-Z]?[²³¼½¾ºª][a-zA-Z]?|à", word):
            continue
        if (
            any(letter.lower() not in alphabet for letter in accented)
            or not _LATIN_WORD.fullmatch(word)
            or len(accented) == len(word)
        ):
            return False
    return True
