"""The process around the library: its settings, its cache folder and its pipes."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ep_features import io, make_ep_classifier


def test_no_process_wide_state_is_touched(python):
    printed = python(
        """
        import logging, multiprocessing, os, random, signal, threading, warnings
        import numpy as np, sklearn, threadpoolctl, torch
        from sklearn.linear_model import RidgeClassifier
        import ep_features as ep

        def state():
            return [
                multiprocessing.get_start_method(allow_none=True),
                signal.getsignal(signal.SIGINT), logging.root.handlers[:], np.geterr(),
                random.getstate(), np.random.get_state()[1].tolist(), sklearn.get_config(),
                torch.get_rng_state().tolist(), torch.get_num_threads(),
                {x["num_threads"] for x in threadpoolctl.threadpool_info()},
                [x.name for x in threading.enumerate() if "Monitor" in type(x).__name__],
            ]

        X, y = ep.datasets.make_variance_cycles(12, 32, random_state=0)
        before = state()
        for job in (
            lambda: ep.periodogram(X),
            lambda: ep.ExpectilePeriodogramTransformer(n_jobs=2, verbose=True).fit_transform(X),
            lambda: ep.make_ep_classifier(0, n_jobs=2).fit(X, y).predict(X),
            lambda: ep.train_model(ep.io.Dataset(X, y), cv=2, random_state=0, n_jobs=2),
            lambda: ep.make_ep_cnn(0).set_params(cnn__max_epochs=1).fit(X, y).predict(X),
            lambda: ep.compare_periodograms(
                X, y, cv=2, levels=[0.9], classifier=RidgeClassifier(), method="fft", random_state=0
            ),
        ):
            job()
            print([i for i, pair in enumerate(zip(before, state())) if pair[0] != pair[1]])
        multiprocessing.set_start_method("spawn")
        ep.periodogram(X, n_jobs=2)
        print(multiprocessing.get_start_method())
        """,
        OMP_NUM_THREADS="2",
        OPENBLAS_NUM_THREADS="2",
    )
    assert printed.split() == ["[]"] * 6 + ["spawn"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_cache_that_fails_after_import(python, tmp_path):
    printed = python(
        """
        import pathlib, resource, shutil, signal
        from ep_features._solvers.jit import kernel

        def twice(x):
            return 2 * x

        name, cache = twice.__qualname__, pathlib.Path("cache")

        def make():
            twice.__qualname__ = name
            return kernel(twice)

        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        full, limits = make(), resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
        print(full(1))
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        make()(1)
        for damage in b"", b"no pickle":
            (index,) = cache.rglob("*.nbi")
            index.write_bytes(damage)
            print(make()(2))
        gone = make()
        shutil.rmtree(cache)
        cache.touch()
        print(gone(3))
        """,
        NUMBA_CACHE_DIR=str(tmp_path / "cache"),
    )
    assert printed.split() == ["2", "4", "4", "6"]


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("words", ["--help", "transform data.npy -o out.npz --levels 0.9"])
def test_a_closed_pipe_is_a_quiet_exit_and_the_output_is_saved(tmp_path, rng, words, unbuffered):
    np.save(tmp_path / "data.npy", rng.normal(size=(3, 40)))
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "ep_features", *words.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        stdout=writer,
        stderr=writer if unbuffered else subprocess.PIPE,
    )
    os.close(writer)
    assert done.returncode == 0 and b"pipe" not in (done.stderr or b"")
    assert words == "--help" or len(np.load(tmp_path / "out.npz")["images"]) == 3


def test_the_start_method_stays_open_when_two_calls_overlap(python):
    printed = python(
        """
        import multiprocessing
        from ep_features._compute.workers import keeping_start_method

        first, second = keeping_start_method(), keeping_start_method()
        first.__enter__(), multiprocessing.get_context()
        second.__enter__()
        first.__exit__(None, None, None), multiprocessing.get_context()
        second.__exit__(None, None, None)
        print(multiprocessing.get_start_method(allow_none=True))
        """
    )
    assert printed.split() == ["None"]


def test_loading_a_model_with_no_network_imports_neither_torch_nor_the_readers(python, tmp_path):
    io.save_model(make_ep_classifier(), tmp_path / "m.epf")
    code = """
        import gc, sys
        from ep_features.io import load_model
        load_model("m.epf")
        heavy = "torch", "ep_features._formats.registry"
        print([name in sys.modules for name in heavy], gc.isenabled())
    """
    assert python(code) == "[False, False] True\n"


def test_type_checkers_see_the_names_of_io():
    stub = Path(io.__file__ + "i").read_text()
    homes = {name: home for home, name in re.findall(r"from \.\.(\S+) import (\w+)", stub)}
    assert homes == io._HOMES
