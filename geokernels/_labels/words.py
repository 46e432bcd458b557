"""Names and headings as words."""

import re
import unicodedata


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def folded(text: str) -> str:
    """Without case and accents."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", "".join(letters)).casefold()


def spaced(name: str) -> str:
    """With a space where camelCase starts a word."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])


def words_of(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+|\d+", folded(spaced(name))))
