"""From the flags of withstand elicit to beliefs."""

from argparse import Namespace
from pathlib import Path

from withstand import limits
from withstand.cli import output
from withstand.cli.elicit_options import RANGES
from withstand.cli.models import number
from withstand.cli.reading import assignments
from withstand.data.reading import read
from withstand.data.sample import Sample
from withstand.errors import WithstandError, listing
from withstand.files import read_bytes
from withstand.inference import storage
from withstand.models.parameters import MAIN
from withstand.priors.beliefs import Belief, EarlierTest, Expert, Judgement, Worth
from withstand.priors.topics import KEYS
from withstand.records import Record


def flag_beliefs(options: Namespace) -> list[Judgement]:
    times, needed = list(options.time or []), len(options.reliability or [])
    passes = options.model == ["pass-fail"] or (options.prior and (options.add or options.check))
    if (
        len(times) != needed
        and not (options.worth and len(times) == 1 and not needed)
        and (times or not passes)
    ):
        raise WithstandError(
            "Give one --time for each --reliability. For a reliability under stress, use "
            "--stress-reliability; for one with no time, --model pass-fail."
        )
    given = {
        "system": options.system,
        "mode": options.mode,
        "at": assignments("--at", options.at),
        "test_at": assignments("--test-at", options.test_at),
    }
    used: set[str] = set()

    def details(about: str) -> Record:
        own = {key: value for key, value in given.items() if value and about in KEYS[key]}
        used.update(own)
        return own | {"why": options.why}

    ranges = {name: getattr(options, name.replace("-", "_")) or [] for name in RANGES}
    ranges["shape"] = [options.shape] if options.shape and ":" in options.shape else []
    beliefs: list[Judgement] = []
    for name, texts in ranges.items():
        about = "b-life" if name == "b10" else name
        for index, text in enumerate(texts):
            time = times[index] if name == "reliability" and times else None
            ends = _two(f"--{name}", text)
            beliefs.append(
                Belief(about, *ends, mass=options.mass, time=time, check=options.check, **details(about))
            )
    if options.worth:
        beliefs.append(
            Worth(*_two("--worth", options.worth), time=times[0] if times else None, **details("worth"))
        )
    if options.earlier:
        why = options.why or f"from {Path(options.earlier).name}"
        beliefs.append(EarlierTest(_earlier(options.earlier), why=why))
    unused = {key for key, value in given.items() if value} - used
    _require_all_used(options, beliefs, unused)
    _note_idle_flags(options, beliefs, unused)
    return beliefs


def _note_idle_flags(options: Namespace, beliefs: list[Judgement], unused: set[str]) -> None:
    idle = [] if beliefs else [name for name in ("mass", "expert", "why", "weight") if _typed(options, name)]
    if not options.web and (beliefs or options.prior):  # the interview and the page take these up
        idle += sorted(unused)
    if idle:
        output.note(
            f"note: no belief on this command line takes {listing(f'--{name}' for name in idle)}, so that "
            "has no effect. To change a saved belief, edit its file or use --web."
        )


def _typed(options: Namespace, name: str) -> bool:
    return any(word.partition("=")[0] == f"--{name}" for word in options.words)


def _require_all_used(options: Namespace, beliefs: list[Judgement], unused: set[str]) -> None:
    if "system" in unused:
        raise WithstandError("--system goes with --reliability or --stress-reliability.")
    if "test_at" in unused:
        raise WithstandError("--test-at goes with --acceleration-factor.")
    # Without beliefs, the interview and the page take up the mode.
    if options.mode and (options.earlier or (beliefs and "mode" in unused)):
        raise WithstandError("--mode goes with beliefs about a life, a shape or an acceleration.")
    if options.check and (options.worth or options.earlier):
        raise WithstandError("Only a range can be a cross-check. Leave out --worth and --earlier.")
    if (options.add or options.check) and not (beliefs and options.prior):
        raise WithstandError("--add and --check need beliefs as flags, and --prior FILE to add them to.")


def joined(experts: list[Expert], beliefs: list[Judgement], options: Namespace) -> list[Expert]:
    """The flags are a new expert's, unless they are to be added to one who is there."""
    if not (options.add or options.check):
        return [*experts, Expert(beliefs, options.expert, 1.0 if options.weight is None else options.weight)]
    meant = [each for each in experts if options.expert in ("", each.name)]
    if len(meant) != 1:
        names = listing(repr(each.name) for each in experts)
        raise WithstandError(f"Name one expert to add to, with --expert. The file has: {names}.")
    [before] = meant
    weight = before.weight if options.weight is None else options.weight
    after = Expert([*before.beliefs, *beliefs], before.name, weight)
    return [after if each is before else each for each in experts]


def _two(flag: str, text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise WithstandError(f"{flag} {text}: give two numbers with a colon between them, as in 2:5.")
    first, second = (number(flag, part) for part in text.split(":"))
    return first, second


def _earlier(path: str) -> Sample:
    if path != "-" and read_bytes(path, 4 * limits.FILE_BYTES).startswith(b"\x89HDF"):
        problem = storage.read(path)[0]
        if problem.has_stated_priors:
            raise WithstandError(
                f"{path}: this fit had priors of its own. State those beliefs again, with --earlier on its "
                "data file."
            )
        data = problem.data.get(MAIN)
    else:
        data = read(path)
    if data is None or data.paired or not data.has_clock:
        raise WithstandError(
            f"{path}: an earlier test must give the lives of single units, not pairs or passes."
        )
    for line in data.lines():
        output.note(f"earlier test: {line}")
    return data.as_sample()
