"""URLs, and the credentials in them, which no message may show."""

import re
from urllib.parse import unquote

_USER = re.compile(r"(?<=://)([^/\s:]*:(?!\d+[/?]|:)\S*|(?:(?!::)[^/\s])*)@")
"""A password may hold a slash or an @ that should have been escaped."""
_QUERY = re.compile(r"(://[^\s?]*)\?([^\s'\"]*)")
_SHORTEST_SECRET = 3


def is_url(name: str) -> bool:
    """Perhaps a chain of them, as in simplecache::s3://bucket/a.tif. A drive has one letter."""
    return bool(re.match(r"(\w+::)*[A-Za-z][\w+-]+://", name))


def without_secrets(text: str) -> str:
    """Of any URLs in it: users, passwords, and queries, which hold tokens and signatures."""
    return _QUERY.sub(r"\1", _USER.sub("", text))


def shown(name: str) -> str:
    """A path, or one URL, in which a space ends nothing."""
    return without_secrets(name.replace(" ", "\0")).replace("\0", " ")


def is_ambiguous(url: str) -> bool:
    """Whether a part of its password could be taken for the host."""
    return any(re.search(r"[/?#\0]", user) for user in _USER.findall(url.replace(" ", "\0")))


def secrets_of(url: str) -> list[str]:
    """The longest first."""
    found = [piece for user in _USER.findall(url) for piece in re.split("[:/@]", user)]
    for _, query in _QUERY.findall(url):
        found += [pair.partition("=")[2] or pair for pair in query.split("&")]
    spellings = {spelt for each in found for spelt in (each, unquote(each))}
    return sorted((each for each in spellings if len(each) >= _SHORTEST_SECRET), key=len)[::-1]
