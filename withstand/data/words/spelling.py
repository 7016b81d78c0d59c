"""Text in the forms in which it is compared."""

import unicodedata


def fold(text: str) -> str:
    """Without case, surrounding space or compatibility forms."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def unaccented(text: str) -> str:
    """Folded and without accents, which people often leave out."""
    if text.isascii():
        return fold(text)
    letters = (c for c in unicodedata.normalize("NFD", fold(text)) if unicodedata.category(c) != "Mn")
    return unicodedata.normalize("NFC", "".join(letters))


def word_set(text: str) -> frozenset[str]:
    """The words of a list separated by spaces. An underscore joins the words of a phrase."""
    return frozenset(word.replace("_", " ") for word in unaccented(text).split())
