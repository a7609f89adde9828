import os

# Test workers run side by side, so each keeps to one thread.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
os.environ["MPLBACKEND"] = "agg"

import gc  # noqa: E402
import signal  # noqa: E402
import subprocess  # noqa: E402
import sys  # noqa: E402
import textwrap  # noqa: E402
from unittest import mock  # noqa: E402

import numpy as np  # noqa: E402
import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

# A shell's background jobs ignore Ctrl-C, and the tests' own processes would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # Every full collection would otherwise walk all of torch and sktime.


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def python(tmp_path):
    """Run code in a new interpreter, in an empty folder, and return what it printed."""

    def run(code, **environment):
        script = tmp_path / "script.py"
        script.write_text(textwrap.dedent(code), encoding="utf-8")
        done = subprocess.run(
            [sys.executable, script],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=400,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="module")
def few_windows():
    """Draw fewer windows from annotated recordings. Planted events are easy to learn."""
    limits = dict(MOST_EVENTS=200, MOST_BACKGROUND=500)
    with mock.patch.multiple("ep_features._labelled.centres", **limits):
        yield


@pytest.fixture
def figures(monkeypatch):
    """List the figures that are saved, so that a test can ask what they show."""
    from matplotlib.figure import Figure

    saved, save = [], Figure.savefig

    def record(figure, *arguments, **options):
        save(figure, *arguments, **options)
        saved.append(figure)

    monkeypatch.setattr(Figure, "savefig", record)
    return saved
