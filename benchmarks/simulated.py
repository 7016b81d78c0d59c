"""The simulated files that the benchmarks read. Each kind gives its columns for so many rows."""

import numpy as np

import withstand as ws

PARTS = 30


def _life(sample):
    return {"time": sample.times, "failed": sample.failed}


def _pairs(pairs):
    return {name: getattr(pairs, name) for name in ("time_1", "failed_1", "time_2", "failed_2")}


def lives(rows):
    return _life(ws.Weibull(1.5, 1).simulate(rows, seed=1, censoring=ws.Exponential(0.7)))


def strengths(rows):
    return {"strength": ws.Weibull(5, 3.3).simulate(rows, seed=1).times}


def stresses(rows):
    return {"stress": ws.Weibull(5.5, 2.65).simulate(rows, seed=2).times}


def shocks(rows):
    truth = ws.MarshallOlkin(1.8, 1.8, 1.3, 2)
    return _pairs(truth.simulate(rows, seed=1, censoring=(ws.Weibull(2, 1),) * 2))


def freund(rows):
    truth = ws.Freund(1.8, 1.8, 3, 3, 2)
    return _pairs(truth.simulate(rows, seed=1, censoring=(ws.Weibull(2, 1),) * 2))


def rounded(rows):
    """Pairs that are looked at every 0.05."""
    return {
        name: np.ceil(column * 20) / 20 if "time" in name else column for name, column in shocks(rows).items()
    }


def _censored(life, rng):
    end = rng.exponential(3, len(life))
    return {"time": np.minimum(life, end), "failed": life < end}


def oven(rows):
    """An activation energy of 0.5 eV."""
    rng, celsius = np.random.default_rng(1), np.resize([100, 120, 140], rows)
    scale = 2 * np.exp(5802 * (1 / (celsius + 273.15) - 1 / 373.15))
    return _censored(scale * rng.weibull(2, rows), rng) | {"temperature": celsius}


def modes(rows):
    rng = np.random.default_rng(1)
    leak, wear = 3 * rng.weibull(0.9, rows), 1.5 * rng.weibull(3, rows)
    columns = _censored(np.minimum(leak, wear), rng)
    return columns | {"mode": np.where(columns["failed"], np.where(leak < wear, "leak", "wear"), "")}


def lots(rows):
    """Ten units from each."""
    rng, lot = np.random.default_rng(1), np.arange(rows) // 10
    return _censored(rng.lognormal(0, 0.3, rows // 10)[lot] * rng.weibull(2, rows), rng) | {"lot": lot}


def late(rows):
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 0.4, rows)
    columns = _censored((entry**2 + rng.exponential(1, rows)) ** 0.5 - entry, rng)
    return columns | {"time": entry + columns["time"], "entry": entry}


def threshold(rows):
    columns = lives(rows)
    return columns | {"time": columns["time"] + 0.2}


def inspections(rows):
    """Each unit has a schedule of its own, so no two intervals are alike."""
    rng = np.random.default_rng(1)
    life, gap = rng.weibull(1.5, rows), rng.uniform(0.1, 0.5, rows)
    return {"start": np.floor(life / gap) * gap, "end": np.floor(life / gap + 1) * gap}


def parts(rows):
    """That many units of each of the components of a system."""
    rng, part = np.random.default_rng(1), np.repeat(np.arange(PARTS), rows)
    return _censored(rng.uniform(1, 2, PARTS)[part] * rng.weibull(2, len(part)), rng) | {"part": part}


def write(folder, kind, rows):
    path, columns = folder / f"{kind.__name__}-{rows}.csv", kind(rows)
    if not path.exists():
        cells = [each if each.dtype.kind == "U" else np.char.mod("%.9g", each) for each in columns.values()]
        path.write_text("\n".join(map(",".join, [columns, *zip(*cells, strict=True)])) + "\n")
    return path


def write_system(folder, components):
    """Pairs in parallel, in series. Every component has its own copy of one test."""
    names, data = [f"c{number}" for number in range(components)], write(folder, lives, 70)
    pairs = {f"{a}_{b}": [a, b] for a, b in zip(names[::2], names[1::2], strict=True)}
    lines = ["format = 1", "[components]"]
    lines += [f'{name} = {{ data = "{data.name}", model = "weibull" }}' for name in names]
    lines += ["[blocks]", *(f"{name} = {{ parallel = {pair} }}" for name, pair in pairs.items())]
    path = folder / f"system-{components}.toml"
    path.write_text("\n".join([*lines, f"system = {{ series = {list(pairs)} }}", ""]))
    return path
