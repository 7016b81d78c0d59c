"""What headings say about late entry, and about where a time counts from."""

from withstand.data.words.headings import Heading
from withstand.data.words.roles import Role
from withstand.data.words.spelling import word_set
from withstand.data.words.vocabulary import Sense

_ENTRY = word_set("entry enter truncation trunc ltrunc eintritt eintritts entree entrada")
_ENTRY_IF_TIMED = word_set("entered enrolment enrollment")
"""On their own, these may also count the units that entered."""
_WATCHING = word_set("monitoring monitored observation watched study")
_FURTHER = word_set("ontest follow followup futime additional further extra") | _WATCHING
_SPANS = word_set("duration elapsed test observed exposure dauer duree duracion")
_FROM_NEW = word_set("new total birth manufacture at")


def names_entry(heading: Heading) -> bool:
    """Whether it says "entry" or the like, with no word that could turn the meaning."""
    words = set(heading.words)
    named = words & _ENTRY or (words & _ENTRY_IF_TIMED and heading.says(Sense.LIFE, Sense.AGE))
    plain = not heading.is_vague or "left" in words
    return heading.role == Role.ENTRY and bool(named) and plain and not heading.says(Sense.UPPER)


def starts_watch(heading: Heading) -> bool:
    """Whether a date is when the records begin, as against when the unit was new."""
    return not (_ENTRY | _ENTRY_IF_TIMED | _WATCHING).isdisjoint(heading.words)


def same_moment(first: Heading, second: Heading) -> bool:
    """Whether both speak of the installation, or both of the start."""
    return any(first.says(sense) and second.says(sense) for sense in (Sense.INSTALLED, Sense.START))


def counts_from_entry(time: Heading, entry: Heading) -> bool:
    """Whether a time is that which followed the entry, as "Hours on test" is."""
    since = time.says(Sense.SINCE) and time.says(Sense.ENTRY)
    return not _is_age(time) and (since or same_moment(time, entry) or not _FURTHER.isdisjoint(time.words))


def may_count_from_entry(time: Heading, entry: Heading) -> bool:
    spans = time.says(Sense.SINCE) or not _SPANS.isdisjoint(time.words)
    return counts_from_entry(time, entry) or (spans and not _is_age(time))


def _is_age(time: Heading) -> bool:
    return time.says(Sense.AGE, Sense.END, Sense.CUMULATIVE) or not _FROM_NEW.isdisjoint(time.words)
