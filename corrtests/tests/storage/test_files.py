import datetime as dt
import io
import json
import os
import pickle
import re
import sys
import zipfile
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from dateutil import tz
from matplotlib.figure import Figure
from statsmodels.robust import norms

import corrtests as ct
from corrtests import _checks
from corrtests._models.base import Results
from corrtests._records import SCHEMAS
from corrtests._storage import files as storage
from corrtests.tests.results import saved_files

CURRENT = saved_files.FOLDER / f"v{storage.VERSION}"
KINDS = sorted(path.stem for path in CURRENT.glob("*.zip"))
NOISE = np.random.default_rng(1).standard_normal((2, 60))
POSIX = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture(scope="module")
def examples():
    return saved_files.examples()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results.zip"


def through(path, results):
    results.save(path)
    return ct.load(path)


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pack(path, content):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in content.items():
            archive.writestr(name, data)
    return path


def edited(path, kind, old, new):
    content = members(CURRENT / f"{kind}.zip")
    text, count = re.subn(old, new, content["results.json"].decode())
    assert count
    return pack(path, {**content, "results.json": text})


def drawn(figure):
    for ax in figure.axes:
        yield from (line.get_xydata() for line in ax.lines)
        yield from (np.asarray(each.get_array()) for each in (*ax.images, *ax.collections))
        yield [ax.get_title(), ax.get_xlim(), ax.get_ylim()]


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    assert (repr(ours), str(ours.summary())) == (repr(theirs), str(theirs.summary()))
    names = [name for name in dir(ours) if name.startswith("test_") or name == "to_frame"]
    for name in names:
        try:
            expected = getattr(theirs, name)()
        except ValueError as error:
            with pytest.raises(ValueError, match=re.escape(str(error))):
                getattr(ours, name)()
            continue
        found = getattr(ours, name)()
        if isinstance(expected, pd.DataFrame):
            pd.testing.assert_frame_equal(found, expected, rtol=1e-10)
        else:
            assert found.pvalue == pytest.approx(expected.pvalue, rel=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_results_are_the_same_after_loading_and_unpickling(examples, path, kind):
    results = examples[kind]
    assert_same(through(path, results), results)
    assert_same(pickle.loads(pickle.dumps(results)), results)


@pytest.mark.parametrize(
    "kind, method",
    [
        ("arma", "plot_diagnostics"),
        ("bivariate", "plot_ccf"),
        ("serial", "plot_acf"),
        ("matrix", "plot"),
        ("screen", "plot"),
        ("network", "plot"),
        ("panel", "plot"),
        ("groups-residual", "plot_lag_tests"),
    ],
)
def test_plots_are_the_same(examples, path, kind, method):
    def plot(results):
        where = {"fig": Figure()} if kind in ("arma", "panel") else {"ax": Figure().subplots()}
        return list(drawn(getattr(results, method)(**where)))

    np.testing.assert_equal(plot(through(path, examples[kind])), plot(examples[kind]))


@pytest.mark.parametrize("kind", KINDS)
def test_caches_reach_neither_pickles_nor_files(path, kind):
    results = ct.load(CURRENT / f"{kind}.zip")
    results.save(path)
    size, saved = len(pickle.dumps(results)), path.read_bytes()
    results.summary()
    results.save(path)
    assert path.read_bytes() == saved
    assert len(pickle.dumps(results)) == pytest.approx(size, abs=100)


def test_equal_arrays_are_stored_once(examples, path):
    examples["bivariate"].save(path)
    content = members(path)
    assert len(set(content.values())) == len(content)
    assert content["results.json"].count(b".npy") > len(content)


def days(freq="D", **options):
    return pd.date_range("2021-02-15", periods=60, freq=freq, **options)


HOLIDAYS = ["2021-03-01", "2021-05-12", "2021-05-13"]
INDEXES = {
    "range": pd.RangeIndex(5, 185, 3, name="t"),
    "integers": pd.Index(np.arange(60) ** 2, dtype="int32", name=7),
    "unsigned": pd.Index(np.arange(1, 61), dtype="uint64", name=("a", 1)),
    "floats": pd.Index(2000 + np.arange(60) / 4),
    "durations": pd.timedelta_range(0, periods=60, freq="90min", name="élapsed"),
    "irregular durations": pd.to_timedelta(np.arange(60) ** 2, unit="s").as_unit("ms"),
    "irregular dates": days("B").delete(7).append(pd.DatetimeIndex(["2021-05-10"])),
    "nanoseconds": days("7ns", unit="ns"),
    "old dates": pd.DatetimeIndex((86_400 * np.arange(60) - 2 * 10**10).astype("M8[s]")),
    "repeated hour": pd.date_range(
        "2021-10-30", periods=60, freq="h", tz=ZoneInfo("Europe/London")
    ),
    "utc": days(tz="UTC"),
    "zoneinfo": days(tz=ZoneInfo("America/New_York")),
    "fixed offset": days(tz=dt.timezone(-dt.timedelta(hours=3, minutes=30))),
    "holidays": days(pd.offsets.CDay(holidays=HOLIDAYS, weekmask="Mon Tue Wed Thu Sun")),
    "hours": days(pd.offsets.BusinessHour(start=["09:30", "13:00"], end=["11:30", "15:00"])),
    "relative": days(pd.DateOffset(months=2)),
    **{freq: days(freq) for freq in ("B", "2W-FRI", "ME", "BMS", "QE-NOV", "YS", "WOM-3FRI")},
    **{
        f"periods {freq}": pd.period_range("1960-01-01", periods=60, freq=freq, name="when")
        for freq in ("h", "D", "W-WED", "M", "2M", "Q-MAR", "Y")
    },
}


@pytest.mark.parametrize("name", INDEXES)
def test_labels_and_forecasts_are_the_same(path, name):
    results = ct.RobustARMA(pd.Series(NOISE[0], INDEXES[name]), order=(1, 0)).fit("ls")
    loaded = through(path, results)
    pd.testing.assert_series_equal(loaded.resid, results.resid, check_index_type=True)
    assert getattr(loaded.resid.index, "freq", None) == getattr(INDEXES[name], "freq", None)
    pd.testing.assert_frame_equal(*(r.get_forecast(9).summary_frame() for r in (loaded, results)))


def dateutil_days(zone):
    try:
        return days(tz=zone)
    except AttributeError:
        pytest.skip("this pandas can't read the zones of this dateutil")


@pytest.mark.parametrize(
    "index",
    [
        tz.gettz("Europe/London"),
        days(tz=tz.tzutc()),
        days(pd.offsets.CDay(calendar=np.busdaycalendar("1111001", HOLIDAYS))),
        days(name=pd.Timestamp("2020-01-01")),
        pd.Index(range(60), dtype="Int64"),
        pd.Index(range(60), dtype="int64[pyarrow]"),
    ],
)
def test_labels_of_other_libraries_come_back_equal(path, index):
    if isinstance(index, dt.tzinfo):
        index = dateutil_days(index)
    results = ct.RobustARMA(pd.Series(NOISE[0], index), order=(1, 0)).fit("ls")
    loaded = through(path, results)
    assert list(map(str, loaded.resid.index)) == list(map(str, index))
    assert loaded.forecast(9).index.tolist() == results.forecast(9).index.tolist()


def test_a_formula_comes_back_as_its_regressors(path):
    data = pd.DataFrame({"y": NOISE[0], "x": np.exp(NOISE[1])})
    results = ct.RobustARMA.from_formula("y ~ np.log(x)", data, order=(1, 0)).fit()
    loaded = through(path, results)
    expected = results.forecast(1, exog={"x": [2.0]})
    pd.testing.assert_series_equal(loaded.forecast(1, exog={"np.log(x)": [np.log(2)]}), expected)
    with pytest.raises(ValueError, match=r"np\.log\(x\)"):
        loaded.forecast(1, exog={"x": [2.0]})


@pytest.mark.parametrize(
    "norm",
    [
        norms.LeastSquares(),
        norms.Hampel(1.5, 3, np.float32(7)),
        norms.MQuantileNorm(0.5, norms.TukeyBiweight(5)),
    ],
)
def test_statsmodels_norms(path, norm):
    results = ct.BivariateIndependence(*NOISE, (1, 0)).fit(psi=norm)
    assert_same(through(path, results), results)


def test_what_cannot_be_saved_is_named_and_nothing_is_written(path, monkeypatch):
    class HuberT(norms.HuberT):
        pass

    class Exchange(pd.offsets.BusinessDay):
        pass

    unnamed = tz.gettz("Europe/Lisbon")
    monkeypatch.setattr(unnamed, "_filename", "localtime")
    monkeypatch.setattr(unnamed, "_key", None, raising=False)
    for index, psi, message in [
        (None, HuberT(), "hold a HuberT.*pickle"),
        (days(Exchange()), "huber", "frequency.*freq = None"),
        (dateutil_days(unnamed), "huber", "time zone.*tz_convert"),
    ]:
        results = ct.SerialCorrelation(pd.Series(NOISE[0], index)).fit(psi=psi)
        with pytest.raises(TypeError, match=message):
            results.save(path)
    assert not list(path.parent.iterdir())


def test_a_failed_save_leaves_the_old_file(examples, path, monkeypatch):
    def fail(descriptor):
        raise OSError("No space left on device")

    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space"):
        examples["serial"].save(path)
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "old")


@POSIX
def test_permissions_and_links_are_those_of_an_ordinary_write(examples, path):
    ordinary, link = path.with_name("ordinary"), path.with_name("link")
    ordinary.touch()
    examples["serial"].save(str(path))
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o600)
    link.symlink_to(path)
    examples["matrix"].save(link)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o600
    assert isinstance(ct.load(path), ct.CorrelationMatrixResults)


def test_bad_paths(examples, tmp_path):
    for call in (ct.load, examples["serial"].save):
        with pytest.raises(FileNotFoundError, match=r"absent.+results\.zip"):
            call(tmp_path / "absent" / "results.zip")
        with pytest.raises(TypeError, match="file name"):
            call(3)
    with pytest.raises(ValueError, match="folder"):
        examples["serial"].save(tmp_path)


def test_the_size_limit_holds_both_ways(examples, path, monkeypatch):
    monkeypatch.setattr(_checks, "MEMORY_LIMIT", 1000)
    with pytest.raises(ValueError, match="limit"):
        examples["serial"].save(path)
    with pytest.raises(ValueError, match="limit"):
        ct.load(CURRENT / "serial.zip")


def test_foreign_files(path):
    for data in (b"", b"date,close\n2020-01-01,1\n", pickle.dumps(NOISE)):
        path.write_bytes(data)
        with pytest.raises(ValueError, match="not a file of corrtests results"):
            ct.load(path)
    for content in ({"a.npy": b""}, {"results.json": "[]"}, {"results.json": '{"format": "x"}'}):
        with pytest.raises(ValueError, match="not a file of corrtests results"):
            ct.load(pack(path, content))


def test_a_newer_file(path):
    with pytest.raises(ValueError, match="format 999.*Upgrade"):
        ct.load(edited(path, "serial", r'"version": \d+', '"version": 999'))


def test_a_cut_or_changed_file_is_refused_or_reads_the_same(path):
    whole = (CURRENT / "matrix.zip").read_bytes()
    expected = ct.load(CURRENT / "matrix.zip")
    for position in range(2, len(whole), 7):
        path.write_bytes(whole[:position])
        with pytest.raises(ValueError, match="damaged or incomplete"):
            ct.load(path)
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x55]) + whole[position + 1 :])
        try:
            loaded = ct.load(path)
        except ValueError as error:
            assert re.search("damaged|not a file of corrtests", str(error))
        else:
            np.testing.assert_equal(vars(loaded), vars(expected))


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ('"record": "sample"', '"record": "this.s"', "unknown record"),
        ('"norm": "HuberT"', '"norm": "estimate_location"', "no norm"),
        ('"MonthEnd"', '"__class__"', "not a frequency"),
        ('"beta"', '"__class__"', "unknown fields: __class__, beta"),
        ('"array"', '"pickle"', "unknown kind"),
        (r'"0\.npy"', '"../0.npy"', "lacks '../0.npy'"),
        (r'"version": \d+', '"version": "1"', "its version"),
        (r'"results": .*', '"results": 1}', "no results"),
    ],
)
def test_only_known_classes_are_built(path, old, new, cause):
    with pytest.raises(ValueError, match=f"damaged.*{cause}"):
        ct.load(edited(path, "arma", old, new))
    assert "this" not in sys.modules


def test_arrays_of_objects_are_refused(path):
    buffer = io.BytesIO()
    np.save(buffer, np.array([{}]), allow_pickle=True)
    with pytest.raises(ValueError, match="damaged.*allow_pickle"):
        ct.load(pack(path, {**members(CURRENT / "arma.zip"), "0.npy": buffer.getvalue()}))


def test_records_change_only_with_the_version():
    """If this fails, follow the steps that docs/saving.md describes."""
    assert saved_files.layout() == json.loads((CURRENT / "records.json").read_text())


def test_every_results_class_and_record_has_a_saved_file():
    public = [getattr(ct, name) for name in ct.__all__]
    kinds = {kind for kind in public if isinstance(kind, type) and issubclass(kind, Results)}
    assert kinds <= {schema.record for schema in SCHEMAS.values()}
    text = "".join(members(file)["results.json"].decode() for file in CURRENT.glob("*.zip"))
    assert set(re.findall(r'"record": "([\w-]+)"', text)) == set(SCHEMAS)


@pytest.mark.parametrize("version", range(1, storage.VERSION + 1))
def test_files_of_every_version_give_their_numbers(version):
    folder = saved_files.FOLDER / f"v{version}"
    for kind, expected in json.loads((folder / "numbers.json").read_text()).items():
        results = ct.load(folder / f"{kind}.zip")
        found = saved_files.numbers(results)
        for name, values in expected.items():
            np.testing.assert_allclose(found[name], values, 1e-6, 1e-9, err_msg=f"{kind} {name}")
        assert str(results.summary())


def test_older_files_pass_through_the_later_upgrades_only(path, monkeypatch):
    def upgrade(tree):
        tree["fields"]["notes"].append("upgraded")
        return tree

    notes = ct.load(CURRENT / "matrix.zip").notes
    monkeypatch.setattr(storage, "UPGRADES", (*storage.UPGRADES, upgrade))
    monkeypatch.setattr(storage, "VERSION", storage.VERSION + 1)
    loaded = ct.load(CURRENT / "matrix.zip")
    assert loaded.notes == through(path, loaded).notes == (*notes, "upgraded")


@pytest.mark.parametrize(
    "old", sorted((saved_files.FOLDER / "v1").glob("*.zip")), ids=lambda p: p.stem
)
def test_an_old_file_can_be_saved_anew(path, old):
    assert str(through(path, ct.load(old)).summary()) == str(ct.load(old).summary())


def test_the_manual_lists_the_schema():
    page = (
        (saved_files.FOLDER.parents[3] / "docs" / "saving.md")
        .read_text()
        .partition("table: schema")[2]
    )
    rows = re.findall(r"^\| `([\w-]+)` \| ([a-z_, ]+) \|$", page, re.MULTILINE)
    assert {kind: sorted(keys.split(", ")) for kind, keys in rows} == saved_files.layout()
