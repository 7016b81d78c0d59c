"""Fill in a report's template. Every value is escaped."""

from datetime import date

import jinja2

from withstand.estimators.answer.verdict import DEMONSTRATED, Answer
from withstand.hints import for_caller
from withstand.tables import printable
from withstand.version import __version__


def page(template: str, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("withstand.views", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"printable": printable, "shown": lambda text: printable(for_caller(text))}
    return environment.get_template(template).render(
        date=date.today().isoformat(), version=__version__, **values
    )


def outcome_of(answer: Answer) -> str:
    """The class that colours the verdict."""
    if answer.do_not_sign:
        return "doubted"
    return "" if answer.verdict is None else "met" if answer.verdict == DEMONSTRATED else "unmet"
