"""Bytes as text, whichever way they were saved."""

import codecs
import re
import unicodedata
from contextlib import suppress

from railslot.errors import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A table has too little prose for statistics, so the code pages that spreadsheets save in are
# tried first, by whether they give the letters of a European language.
_WESTERN = "åäöüßéèêëáàâãçíìîïñóòôõúùûæøÅÄÖÜÉÈÁÀÂÇÍÎÑÓÚÆØ"
_CENTRAL = "ąćęłńóśźżčďěňřšťůžýáéíúőűöüäôľĺŕĄĆĘŁŃÓŚŹŻČĎĚŇŘŠŤŽÝÁÉÍÚŐŰÖÜ"
_CODE_PAGES = (("cp1252", _WESTERN), ("cp850", _WESTERN), ("mac_roman", _WESTERN))
_CODE_PAGES_EAST = (("cp1250", _CENTRAL), ("iso8859_2", _CENTRAL))
_SIGNS = "\u00a0–—’°²€§«»·"
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
# East Asian code pages, each with the bytes of its common letters. The narrower ranges come first.
_ASIAN = {
    "cp932": rb"[\x81-\x98].",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa5\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")


def marked_encoding(content: bytes) -> str:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def decode(content: bytes, encoding: str = "", usual: str = "") -> tuple[str, str]:
    """The text, and the name of the encoding if it had to be guessed.

    `usual` is the East Asian code page that the format's own program saves in.
    """
    known, guessed = marked_encoding(content) or encoding, ""
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"The file is cut off, or is not in {known}: {error}.") from None
        if not (found := _asian_code_page(content, usual) if usual else ""):
            _refuse_stray_bytes(content, error)
            found = _code_page(content)
        text, guessed = content.decode(found, "replace"), found * (found != usual)
    if _CONTROL.search(text):
        raise InputError(
            "This is not a text file, and has no other format that Railslot reads. Or it is "
            "damaged: it holds control characters."
        )
    return unicodedata.normalize("NFC", text), guessed


def _asian_code_page(content: bytes, usual: str) -> str:
    """The one in which most letters are common ones. Empty if there is none."""
    shares = {"": 0.5}
    for encoding in dict.fromkeys((usual, *_ASIAN)):
        with suppress(UnicodeError):
            letters = {letter for letter in set(content.decode(encoding)) if not letter.isascii()}
            common = sum(bool(re.fullmatch(_ASIAN[encoding], x.encode(encoding))) for x in letters)
            shares[encoding] = common / len(letters)
    return max(shares, key=shares.__getitem__)


def _refuse_stray_bytes(content: bytes, error: UnicodeError) -> None:
    """Text that is mostly UTF-8 would be garbled by any code page."""
    text = content[: 2**22].decode(errors="replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - bad > bad:
        if getattr(error, "reason", "") == "unexpected end of data":
            raise InputError("The file is cut off in the middle of a letter.")
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line}: The file is in UTF-8, but this line is not. Correct it, or name the "
            "file's encoding with --read encoding=NAME."
        )


def _oddness(sample: bytes, encoding: str, letters: str) -> float:
    """The share of the letters beyond ASCII that do not look like part of a name."""
    odd = total = 0
    for word in _WORD.findall(sample.decode(encoding, "replace")):
        beyond = [letter for letter in word if not letter.isascii()]
        total += len(beyond)
        if len(beyond) == len(word) > 3 or not (
            word[1:].islower() or word.isupper() or len(word) < 3
        ):
            odd += sum(letter not in _SIGNS for letter in beyond)
        else:
            odd += sum(letter not in letters + _SIGNS for letter in beyond)
    return odd / max(total, 1)


def _code_page(content: bytes) -> str:
    sample = b"\n".join(line for line in content[: 2**22].splitlines() if not line.isascii())
    oddness = {
        encoding: _oddness(sample[:20_000], encoding, letters)
        for encoding, letters in (*_CODE_PAGES, *_CODE_PAGES_EAST)
    }
    best = min(oddness, key=oddness.__getitem__)
    if oddness[best] <= 0.25:
        return best
    from charset_normalizer import from_bytes

    found = from_bytes(sample[:20_000] or content[:20_000]).best()
    return found.encoding if found and not found.encoding.startswith("utf") else "cp1252"
