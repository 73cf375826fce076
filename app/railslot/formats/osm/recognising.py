"""Telling a map from other files, by its first bytes."""

import bz2
import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

Kind = Literal["pbf", "xml", "json"]
BZIP_START = b"BZh"
_START_BYTES = 4096
_XML = re.compile(rb"(\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<osm[\s>]", re.DOTALL)
_JSON = re.compile(
    rb'"type"\s*:\s*"(Feature(Collection)?|(Multi)?LineString)"|"osm3s"\s*:|"Overpass API'
    rb'|"elements"\s*:\s*\[.*"type"\s*:\s*"(node|way|relation)"|"features"\s*:\s*\[.*"geometry"',
    re.DOTALL,
)


def map_kind(path: Path, start: bytes) -> Kind | None:
    if start[4:15] == b"\n\tOSMHeader":
        return "pbf"
    if start.startswith(BZIP_START):
        with suppress(OSError, EOFError), bz2.open(path) as file:
            return "xml" if _XML.match(file.read(_START_BYTES)) else None
        return "xml" if ".osm" in path.suffixes else None
    # Without byte-order marks, the zeros of UTF-16, and the separator of GeoJSON sequences.
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    if _XML.match(text):
        return "xml"
    return "json" if text.startswith(b"{") and _JSON.search(text) else None
