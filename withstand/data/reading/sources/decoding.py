"""Bytes become lines of text, a block at a time, so that a file too large is refused before it is decoded."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator

from withstand import limits
from withstand.errors import WithstandError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp949", "cp1250", "cp1251", "cp932", "gb18030"]
_BLOCK = 2**18


def is_workbook(content: bytes, name: str) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise WithstandError(
            f"{name}: an old or password-protected Excel file. Save it as plain xlsx or CSV."
        )
    return content.startswith(b"PK\x03\x04")


def lines(content: bytes, name: str, encoding: str | None) -> Iterator[str]:
    blocks = _blocks(content, name, encoding or _guess_encoding(content))
    return itertools.chain.from_iterable(_lines_of(block, name) for block in blocks)


def _blocks(content: bytes, name: str, encoding: str) -> Iterator[str]:
    """Text in pieces that end with a line."""
    try:
        codec = codecs.lookup(encoding).name
        if codec in ("utf-16", "utf-32") and not any(content.startswith(mark) for mark, _ in _MARKS):
            codec += "-le"
        stream = io.TextIOWrapper(io.BytesIO(content), codec, newline="\n" if b"\n" in content else "\r")
        while block := stream.read(_BLOCK):
            yield block + stream.readline(limits.LINE_LENGTH)
    except (LookupError, ValueError):
        raise WithstandError(
            f"{name}: cannot be read as {encoding} text. Save it as UTF-8, or state the right --encoding."
        ) from None


def _lines_of(block: str, name: str) -> list[str]:
    if re.search("[\x00-\x08]", block):
        raise WithstandError(f"{name}: this is not a text file. Save it as CSV or xlsx, or state --encoding.")
    if len(block) >= _BLOCK + limits.LINE_LENGTH:
        raise WithstandError(
            f"{name}: a line has more than {limits.LINE_LENGTH:,} characters. Put one unit on each row."
        )
    block = block.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not block.isascii():
        block = re.sub("[\ufeff\u200b\u200e\u200f]", "", block)
    return list(io.StringIO(block.rstrip("\x1a")))


def _guess_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decodes(content, "utf-8"):
        return "utf-8"
    # A heading or two is too little for statistical detection, but common Hangul has a narrow byte range.
    if re.search(rb"[\xb0-\xc8][\xa1-\xfe]", content[: 16 * _BLOCK]) and _decodes(content, "cp949"):
        syllables = re.findall("[가-힣]", content[:200_000].decode("cp949", "ignore"))
        if sum(len(s.encode("euc_kr")) == 2 for s in syllables) > 0.9 * len(syllables):
            return "cp949"
    from charset_normalizer import from_bytes

    foreign = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*$", content[:200_000])[:200])
    in_runs = (
        sum(map(len, re.findall(rb"[\x80-\xff]{3,}", foreign)))
        > len(re.findall(rb"[\x80-\xff]", foreign)) / 2
    )
    best = from_bytes(foreign, cp_isolation=_CODE_PAGES).best() if in_runs else None
    candidates = [best.encoding] if best else []
    return next(e for e in [*candidates, "cp1252", "latin-1"] if _decodes(content, e))


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), _BLOCK):
            decoder.decode(content[start : start + _BLOCK], start + _BLOCK >= len(content))
    except UnicodeDecodeError:
        return False
    return True
