"""The errors Withstand raises on purpose. Each message gives the place, the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches

from withstand.hints import for_caller


class WithstandError(ValueError):
    """Input that Withstand cannot use.

    Examples
    --------
    >>> try:
    ...     Weibull(shape=-1)
    ... except WithstandError as error:
    ...     print(error)
    shape is -1, but it must be above 0.
    """

    @property
    def message(self) -> str:
        """As written, with any hint naming a command-line flag."""
        return super().__str__()

    def __str__(self) -> str:
        return for_caller(self.message)


class Unavailable(WithstandError):
    """A method that has no valid answer for these data. The message is the reason.

    Examples
    --------
    >>> try:
    ...     compare(Weibull(), [8.2, 3.6, 20.4, 0.9], time=2)["umvue"]
    ... except Unavailable as reason:
    ...     print(reason)
    There is no umvue estimate: the shape is not known.
    """


class SamplerWarning(UserWarning):
    """A check on the draws failed.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", SamplerWarning)  # a fit in here raises it instead
    """


def unknown_name(kind: str, name: object, valid: Iterable[str], place: str = "") -> WithstandError:
    """An error for a misspelt name that lists the valid ones."""
    names = list(valid)
    close = get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    where = f"{place}: " if place else ""
    return WithstandError(f"{where}unknown {kind} {name!r}.{hint} Choose from: {', '.join(names)}.")


def listing(items: Iterable[object], most: int = 10) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}" + ("" if number == 1 else "s")
