"""What the page is told when it opens."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from withstand.elicitation.frame import Frame
from withstand.priors import file
from withstand.priors.beliefs import Expert
from withstand.priors.topics import KEYS, domain_of
from withstand.records import Record, strict_json


def settings(frame: Frame) -> Record:
    """Nothing here comes from the lives in the data, which could anchor the expert."""
    main = frame.model.main
    subjects = {
        about: {
            "title": title,
            "meaning": f"{meaning[0].upper()}{meaning[1:]}.",
            "keys": [key for key, suited in KEYS.items() if about in suited],
            "domain": strict_json([domain_of(about).lower, domain_of(about).upper]),
        }
        for about, (title, meaning) in frame.wording.items()
    }
    return {
        "subjects": subjects,
        "offered": list(frame.menu),
        "clock": main.has_clock,
        "pairs": main.paired,
        "openEnded": frame.open_ended,
        "needsMode": frame.has_modes,
        "modes": list(main.by_mode),
        "mode": frame.mode,
        "conditions": list(main.terms),
        "use": dict(frame.use),
    }


def for_page(experts: Sequence[Expert]) -> list[Record]:
    tables = file.as_tables(experts)
    for belief in (belief for expert in tables for belief in expert["belief"] if "start" in belief):
        belief["start"] = [str(value) for value in belief["start"]]  # JSON has no NaN or infinity
    return tables


def fingerprint(frame: Frame, experts: Sequence[Expert], out: Path) -> str:
    """What a draft in the browser was begun from."""
    return hashlib.sha256(
        json.dumps([str(out.absolute()), frame.model.title, for_page(experts)]).encode()
    ).hexdigest()
