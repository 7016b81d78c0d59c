"""Whether data turn an improper prior into a proper posterior."""

from withstand.models.base import Component, Summary
from withstand.models.terms import Term


def why_improper(term: Term, summary: Summary, family: Component) -> str | None:
    """The reason that there is no posterior under this term's improper prior, or None if there is one."""
    data = "the stress data" if term.prefix else "the data"
    if term.key == "log_slope":
        bounded = not term.unbounded and summary.arrays.get("failures", 0) >= 2
        return None if bounded else f"{data} do not bound {term.name}"
    alpha = (term.prior.as_gamma or (0.0, 0.0))[0]
    if not summary.any_survival:
        return f"no unit in {data} is known to have survived for any time"
    if not summary.failures and (term.default or alpha <= 0):
        return f"{data} hold no failures"
    overall = term.key in ("location", "log_total")
    seen = (
        summary.failures if overall else _failures_only_due_to(term.key.removeprefix("log_"), summary, family)
    )
    # With no failure of its own, a survivor's rate may have no exposure either.
    if alpha + seen <= 0 or (seen == 0 and "after" in term.key):
        return f"{data} hold too few failures for the prior {term.prior} on {term.name}"
    return None


def _failures_only_due_to(rate: str, summary: Summary, family: Component) -> float:
    """The power of a pair's rate that the likelihood falls with as that rate goes to 0."""
    arrays, shock = summary.arrays, rate.split("_")[1]
    if "count_12" in arrays:
        return float(arrays[f"count_{shock}"])
    if shock == "12":
        return float(arrays["ties"])
    if rate.startswith("after"):
        return 0.0 if "rate_12" in family._stated() else float(arrays[f"second_{int(shock) - 1}"])
    # Block-Basu's first-failure rates stay finite when rate_1 and rate_2 vanish together.
    return 0.0 if family.name == "block-basu" else float(arrays[f"first_{int(shock) - 1}"])
