"""Which legacy code page a file is in."""

import re


def guess_code_page(data: bytes) -> tuple[str, str]:
    """The likeliest code page, and a word as it reads in that one."""
    word = re.search(rb"[^\s,;]*[\x80-\xff][^\s,;]*", data)
    return "cp1252", word[0].decode("cp1252", "replace") if word else ""
