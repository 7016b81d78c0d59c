import json

import h5py
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import EXAMPLES, STORED

import withstand as ws
from withstand import files, priors
from withstand.priors import Belief, Expert


def test_everything_comes_back(tmp_path, pumps, cho):
    pool = [
        Expert([Belief("b-life", 500, 1500, why="왜")], "Design"),
        Expert([Belief("mean-life", 2000, 9000)]),
    ]
    replaced = ws.Sample.partial_replacement([3, 5, 9], 4, 1, replacement="same-age")
    odd = ws.StressStrength(
        ws.Weibull(stats.triang(0.4, 1, 3)), ws.Normal(priors.Truncated(priors.Normal(1, 2), 0), 1)
    )
    for model, data, stress, question in [
        (ws.elicit(ws.Weibull(), pool).model, pumps, None, {"time": 900}),
        (odd, replaced, ws.Sample.inspected([None, 1], [1, 2]), {}),
        (ws.MarshallOlkin(shape=2), cho, None, {"time": 0.3, "system": "parallel"}),
    ]:
        before = ws.fit(model, data, stress, engine="exact", seed=5)
        before.save(tmp_path / "fit.nc")
        after = ws.load(tmp_path / "fit.nc")
        assert (after.model, after.seed, after.checks) == (before.model, 5, before.checks)
        assert after.draws["posterior"].equals(before.draws["posterior"])
        assert after.compare(**question).to_dict() == before.compare(**question).to_dict()


def test_show_answers_new_questions_and_arviz_opens_the_file(cli):
    from withstand.inference import stack  # noqa: F401 - silences ArviZ's notice on import

    fitted = cli("fit", EXAMPLES / "data/simulated_pumps.csv", "--time 1000 --seed 1 --save fit.nc --json")
    assert cli("show fit.nc --time 1000 --json").json == fitted.json
    assert (
        cli("show fit.nc --time 1000 --system 1-of-2 --json").row("posterior")["lower"]
        > fitted.row("posterior")["lower"]
    )
    import arviz

    assert arviz.from_netcdf("fit.nc").posterior["shape"].shape == (4, 1000)


@pytest.mark.parametrize("record", sorted(path.name for path in STORED.glob("fit-format-*.json")))
@pytest.mark.filterwarnings("ignore::withstand.SamplerWarning")  # the samples are kept short
def test_stored_fits_still_open(record):
    """Each was written on one PyMC stack, and its answers were recorded beside it."""
    for name, expected in json.loads((STORED / record).read_text()).items():
        fit = ws.load(STORED / name)
        answer = fit.reliability(**expected["question"])
        assert [answer.value, *answer.interval()] == approx(expected["answer"], rel=1e-9)
        content = fit.summary().to_dict()
        assert (content["priors"], content["data"], fit.seed) == (expected["priors"], expected["data"], 1)


def test_a_saved_fit_keeps_the_default_priors_of_its_day(tmp_path, pumps, monkeypatch):
    before = ws.fit(ws.Weibull(), pumps, engine="exact", seed=1)
    before.save(tmp_path / "fit.nc")
    expected = before.compare(1000).to_dict()
    monkeypatch.setattr("withstand.models.shape.DEFAULT_SHAPE", priors.LogNormal(2, 0.1))
    assert ws.compare(ws.Weibull(), pumps, time=1000).answer.lower > expected["answer"]["lower"]
    assert ws.load(tmp_path / "fit.nc").compare(1000).to_dict() == expected


def test_damaged_foreign_and_newer_files(tmp_path, pumps):
    path = tmp_path / "fit.nc"
    ws.fit(ws.Weibull(), pumps, engine="exact", seed=1).save(path)
    whole = path.read_bytes()

    def edited(change):
        path.write_bytes(whole)
        with h5py.File(path, "r+") as file:
            change(file)
        return path.read_bytes()

    for content, message in [
        (whole[: len(whole) // 2], "damaged"),
        (b"time\n1\n", "not a saved fit"),
        (whole.replace(np.float64(849).tobytes(), np.float64(850).tobytes()), "damaged"),
        (edited(lambda file: file.attrs.__setitem__("withstand_format", 99)), "Upgrade"),
        (edited(lambda file: file.attrs.__delitem__("withstand_format")), "not a fit saved by Withstand"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ws.WithstandError, match=message):
            ws.load(path)


def test_an_interrupted_write_leaves_the_old_file(write, tmp_path):
    path = write("old")
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("data.csv", "old")]
