import datetime
import inspect
import os
import signal
import threading

import numpy as np
import pandas as pd
import pytest

import cachescope

CALLS = [
    ("info", {}, ""),
    ("mrc", {"sizes": [100, "1%"], "by_tenant": True}, "--size 100,1% --by-tenant"),
    ("mrc", {"size": 500, "ttl": datetime.timedelta(minutes=1)}, "--size 500 --ttl 1m"),
    ("footprint", {"windows": np.array([10, 1000])}, "--window 10,1000"),
    (
        "sweep",
        {"policies": ["lhd", "wtinylfu:window=1%,20%"], "size": "50..800/3", "seed": 4},
        "--policy lhd --policy wtinylfu:window=1%,20% --size 50..800/3 --seed 4",
    ),
    ("sweep", {"policy": "lru", "by_tenant": np.False_}, "--policy lru"),
    ("tune", {"sizes": [200], "warmup": "10%"}, "--size 200 --warmup 10%"),
    ("tenants", {"sizes": ["20%"]}, "--size 20%"),
    ("tenants", {"size": "20%", "evict": ["arc", "fifo"]}, "--size 20% --evict arc --evict fifo"),
    (
        "sweep",
        {
            "policy": "lru",
            "size": 50,
            "below": "fifo:admit=all,second",
            "below_sizes": [100, 400],
            "exclusive": True,
            "miss_penalty": ["ssd", datetime.timedelta(milliseconds=5)],
        },
        "--policy lru --size 50 --below fifo:admit=all,second --below-size 100,400 --exclusive "
        "--miss-penalty ssd,5ms",
    ),
]


@pytest.mark.parametrize(("name", "options", "flags"), CALLS)
def test_results_equal_the_commands_row_for_row(command, trace_file, name, options, flags):
    expected = command(name, trace_file, *flags.split())
    assert expected.count("\n") > 1
    function = getattr(cachescope, name)
    assert function(trace_file, **options).to_csv() == expected
    assert function(cachescope.load(trace_file), **options).to_csv() == expected


def test_a_sweep_writes_a_report_and_records_its_settings(trace_file, tmp_path):
    result = cachescope.sweep(trace_file, policy="clock", size=[50, 100], seed=7, output=tmp_path)
    assert (tmp_path / "sweep.csv").read_text() == result.to_csv()
    assert "Miss ratio by cache size and policy" in (tmp_path / "report.html").read_text()
    assert {(row["policy"], row["parameters"], row["seed"]) for row in result} == {
        ("clock", "bits=1", 7)
    }
    assert "bits=1" not in repr(result)
    with pytest.raises(cachescope.UsageError, match="output"):
        cachescope.batch([trace_file], policies=["lru"], sizes=[50], output=tmp_path)


def test_the_rules_for_writes_sizes_and_expiry_are_arguments(tmp_path):
    path = tmp_path / "store.csv"
    rows = ["0,a,get,0,0", "0,a,set,10,0", "1,b,set,10,1", "3,c,set,10,0", "4,a,get,10,0"]
    path.write_text("\n".join(["time,key,op,size,ttl", *rows]))

    def counts(trace, **rules):
        (row,) = cachescope.mrc(trace, size="20B", **rules).to_pandas().itertuples()
        return row.hits, row.requests

    for trace in (path, cachescope.load(path)):
        assert counts(trace) == counts(trace, writes="aside", expiry="eager") == (1, 2)
        assert counts(trace, expiry="lazy") == (0, 2)
        assert counts(trace, writes="count", expiry="fixed") == (1, 5)
    growing = cachescope.Trace.from_arrays(list("ABAB"), sizes=[12, 6, 18, 6])
    by_rule = [counts(growing, size_changes=rule)[0] for rule in ("first", "follow", "max")]
    assert by_rule == [2, 1, 0]


def test_every_command_is_a_documented_function():
    for name in ("analyze", "convert", "generate", "proxy", "tier", "sla", "policies", "formats"):
        assert "threads" in inspect.signature(getattr(cachescope, name)).parameters
    assert "Find each policy's smallest cache" in cachescope.sweep.__doc__


def test_data_frame_columns_give_what_their_file_does(trace_file):
    frame = pd.read_csv(trace_file)
    stamps = pd.to_datetime(frame["time"], unit="s", utc=True).dt.round("us")
    options = {"policies": ["wtinylfu", "arc"], "sizes": ["5%"], "by_tenant": True, "ttl": "20s"}
    expected = cachescope.sweep(trace_file, **options)
    for keys, times in ((frame["key"], frame["time"]), (frame["key"].astype(str), stamps)):
        trace = cachescope.Trace.from_arrays(
            keys, sizes=frame["size"], tenants=frame["tenant"].astype("category"), times=times
        )
        assert cachescope.sweep(trace, **options) == expected


def test_keys_stay_whole():
    keys = ["7", "007", 7, -7, 2**64, 2**64 + 1, "é"]
    assert cachescope.Trace.from_arrays(keys).objects == 6
    assert cachescope.Trace.from_arrays(np.array([2**64 - 1, 2**64 - 2], np.uint64)).objects == 2
    assert cachescope.Trace.from_arrays(np.arange(10)[::2]).objects == 5


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"keys": []}, "keys is empty"),
        ({"keys": [1, None]}, r"keys\[1\] is None"),
        ({"keys": np.array([1.0, np.nan])}, r"keys\[1\] is nan"),
        ({"keys": np.array([2.0**60])}, "not an exact whole number"),
        ({"keys": np.zeros((2, 2))}, "one dimension"),
        ({"keys": [1, 2], "sizes": [5]}, "sizes has 1 values, and keys has 2"),
        ({"keys": [1, 2], "sizes": [5, -1]}, r"sizes\[1\] is -1"),
        ({"keys": [1], "sizes": [0.5]}, "not whole bytes"),
        ({"keys": [1], "times": [1.7e12]}, "not seconds"),
    ],
)
def test_bad_arrays_are_refused_with_the_place(arrays, message):
    with pytest.raises(cachescope.Error, match=message):
        cachescope.Trace.from_arrays(**arrays)


def test_errors_are_ordinary_exceptions(trace_file):
    with pytest.raises(ValueError, match="did you mean 'sieve'"):
        cachescope.sweep(trace_file, policy="seive")
    with pytest.raises(cachescope.Error, match="absent"):
        cachescope.load("absent.csv")
    with pytest.raises(TypeError):
        cachescope.mrc(trace_file, sise=5)
    with pytest.raises(ValueError, match="when loading"):
        cachescope.mrc(cachescope.load(trace_file), limit=5)


def test_a_loaded_trace_converts(trace_file, tmp_path):
    cachescope.convert(cachescope.load(trace_file), output=tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == trace_file.read_text()


def test_a_result_shows_plots_and_keeps_names_as_text():
    names = ["<b>x</b>", "$\\nothing$"]
    trace = cachescope.Trace.from_arrays([1, 1, 1, 1], tenants=names * 2)
    result = cachescope.mrc(trace, sizes=[1, 2], by_tenant=True)
    assert result.to_pandas()["hits"].tolist() == [0, 2, 1, 1, 1, 1]
    assert "&lt;b&gt;x" in result._repr_html_()
    assert "miss_ratio" in repr(result)
    axes = result.plot()
    axes.figure.canvas.draw()
    assert [list(line.get_ydata()) for line in axes.lines] == [[1, 0.5], [0.5, 0.5], [0.5, 0.5]]


def test_ctrl_c_ends_a_call_that_would_take_hours():
    trace = cachescope.Trace.from_arrays(np.arange(1_000_000))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs start without it
    # The timer is Python code, so it runs only if the call has released the GIL.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        cachescope.sweep(trace, policy="hyperbolic:samples=1000..4000", size=1000)


class Widen(cachescope.Tuner):
    """Goes to a 60% window at once."""

    interval = 1000
    periods = []  # noqa: RUF012

    def decide(self, period):
        self.periods.append((period.requests, len(period.keys), period.setting))
        return 0.6


def test_a_python_tuner_is_called_per_interval_and_ranked(trace_file):
    spec = cachescope.register_tuner("widen", Widen)
    cachescope.sweep(trace_file, policy=spec, size=200)
    assert len(Widen.periods) in (19, 20)
    assert Widen.periods[:2] == [(1000, 1000, 0.01), (1000, 1000, 0.6)]
    ranked = {row["policy"]: row for row in cachescope.tune(trace_file, size=200)}
    assert ranked[spec]["regret_opt"] > 0
    assert ranked[spec]["hits"] != ranked["wtinylfu:tune=climber"]["hits"]


def test_a_tuners_exception_reaches_the_caller(trace_file):
    class Failing(Widen):
        def decide(self, period):
            return 1 / 0

    spec = cachescope.register_tuner("widen", Failing)
    with pytest.raises(ZeroDivisionError):
        cachescope.sweep(trace_file, policy=spec, sizes=[100, 200, 300])
    cachescope.register_tuner("widen", Widen)
