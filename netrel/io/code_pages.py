"""Which legacy code page a file is in.

Network files are nearly all ASCII, with a few names: too little for the statistics of a language. So
each code page is first judged by how ordinary the names look in it, and statistics only break ties.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

_WORD = re.compile(rb"(?<![^\t\n\r ,;\"<>])[^\t\n\r ,;\"<>\x80-\xff]*+[\x80-\xff][^\t\n\r ,;\"<>]*")
_MOST_WORDS = 400
_EVERYDAY_SIGNS = "\u00a0°²³µ€£§±\u00d7·«»\u2013\u2014\u2018\u2019“”„…ºª©®™"
# The byte ranges in which each standard puts its everyday characters: signs, kana, first-level ideographs.
_EAST_ASIAN = {
    "cp932": ((b"\x81\x40", b"\x81\x7e"), (b"\x82\x4f", b"\x83\x96"), (b"\x88\x9f", b"\x98\x72")),
    "cp949": ((b"\xa1\xa1", b"\xa3\xfe"), (b"\xb0\xa1", b"\xc8\xfe")),
    "gb18030": ((b"\xa1\xa1", b"\xa3\xfe"), (b"\xa8\xa1", b"\xa8\xba"), (b"\xb0\xa1", b"\xd7\xf9")),
    "cp950": ((b"\xa1\x40", b"\xa2\xfe"), (b"\xa4\x40", b"\xc6\x7e")),
    "euc_jp": ((b"\xa1\xa1", b"\xa5\xf6"), (b"\xb0\xa1", b"\xcf\xd3")),
}
# Positions in Unicode's ordering of the parts of a Hangul syllable.
_USUAL_FINALS, _RARE_VOWELS = (0, 1, 4, 8, 16, 17, 19, 21), (3, 10, 15)
_HIGH_TRAIL = ("cp949", "gb18030", "euc_jp")


def guess_code_page(data: bytes) -> tuple[str, str]:
    """The likeliest code page that can decode the data, and a word as it reads in that one."""
    found: dict[bytes, None] = {}
    for match in _WORD.finditer(data):
        found[match[0]] = None
        if len(found) == _MOST_WORDS:
            break
    sample = b" ".join(found)
    judges: dict[str, Callable[[str], list[bool]]] = {
        "cp1252": _latin,
        **{page: partial(_east_asian, page) for page in _EAST_ASIAN},
        "cp1251": _own_alphabet,
        "cp1250": _latin,
        "cp1253": _own_alphabet,
    }
    scores = {}
    for page, evaluator in judges.items():
        try:
            words = sample.decode(page)[:20_000].split(" ")
        except UnicodeError:
            continue
        marks = [mark for word in words for mark in evaluator(word)]
        scores[page] = sum(marks) / max(len(marks), 1)
        if page == "cp949" and not _sounds_korean("".join(words)):
            scores[page] *= 0.9
    for page in _ranked(scores, sample):
        try:
            data.decode(page)
        except UnicodeError:
            continue
        return page, sample.decode(page).split(" ")[0][:40]
    return "latin-1", sample.decode("latin-1").split(" ")[0][:40]


def _ranked(scores: dict[str, float], sample: bytes) -> list[str]:
    ranked = sorted(scores, key=lambda page: -scores[page])
    tied = [page for page in ranked if scores[page] == scores[ranked[0]]]
    if len(tied) > 1 and "cp1252" not in tied and len(sample) > 200:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=tied).best():
            return [best.encoding, *ranked]
    return ranked


def _sounds_korean(text: str) -> bool:
    """Chinese bytes read as valid Hangul too, but with rare vowels and final consonants all over."""
    syllables = [divmod((ord(c) - 0xAC00) % 588, 28) for c in text if "\uac00" <= c <= "\ud7a3"]
    rare = sum(final not in _USUAL_FINALS or vowel in _RARE_VOWELS for vowel, final in syllables)
    return rare * 4 < len(syllables)


def _foreign(word: str) -> list[tuple[str, str]]:
    """Each character beyond ASCII, with those on either side of it."""
    padded = f" {word} "
    return [(c, padded[at] + padded[at + 2]) for at, c in enumerate(word) if not c.isascii()]


def _beside_ascii_letter(neighbours: str) -> bool:
    return any(c.isascii() and c.isalpha() for c in neighbours)


def _latin(word: str) -> list[bool]:
    """Accented letters stand among plain ones or alone, and signs stand beside no letter on both sides."""
    return [
        (_beside_ascii_letter(beside) or beside.isascii()) and not (c.isupper() and beside[0].islower())
        if unicodedata.name(c, "").startswith("LATIN")
        else c in _EVERYDAY_SIGNS and beside.isascii() and (not beside.isalpha() or c in "\u2019\u00a0\u2013")
        for c, beside in _foreign(word)
    ]


def _own_alphabet(word: str) -> list[bool]:
    """Cyrillic and Greek letters keep apart from Latin ones, and no capital follows a small letter."""
    return [
        c.isalpha()
        and c not in "\u00b5"
        and not _beside_ascii_letter(beside)
        and not (c.isupper() and beside[0].islower())
        for c, beside in _foreign(word)
    ]


def _east_asian(page: str, word: str) -> list[bool]:
    marks = []
    for character, beside in _foreign(word):
        code = character.encode(page, "replace")
        everyday = len(code) == 2 and any(low <= code <= high for low, high in _EAST_ASIAN[page])
        # An accented letter and the plain one after it can pass for one ideograph inside a Latin word.
        inside_latin = beside.isascii() and any(c.islower() for c in beside) and character > "\u2fff"
        marks.append(everyday and not inside_latin and (page not in _HIGH_TRAIL or code[1] > 0xA0))
    return marks
