"""NeTEx, the European standard for public transport."""

import re

_NAMESPACE = "www.netex.org.uk/netex"
_COMMENT = re.compile(r"<!--.*?(-->|$)", re.DOTALL)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][^\s>]*)([^>]*)")


def is_netex_text(start: str) -> bool:
    root = _ROOT.search(_COMMENT.sub("", start))
    is_xml = start.lstrip("\ufeff \t\r\n").startswith("<")
    return bool(is_xml and root and (root[1] == "PublicationDelivery" or _NAMESPACE in root[2]))
