"""The measures of ``speed.py`` that need a process of their own. Memory is read from /proc."""

import os
import signal
import subprocess
import sys
import tempfile
import time

START = "import numpy as np, ep_features as ep; random = np.random.default_rng(0)\n"
PEAK = (
    "\nprint(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024 // 10**6)"
)


def run(code: str, **environment: str) -> tuple[float, list[str]]:
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", START + code], env=os.environ | environment, text=True
    )
    return time.perf_counter() - start, printed.split()


def startup() -> None:
    call = "ep.ExpectilePeriodogramTransformer().fit_transform(random.normal(size=(1, 2000)))"
    with tempfile.TemporaryDirectory() as cache:
        first, later = (run(call, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    print(f"Start Python, import and call the EP: {first:.1f} s with compiling, then {later:.1f} s")


def instructions() -> None:
    code = """
import collections, re
from ep_features._solvers import exact
ep.expectile_periodogram([1, 2, 4]), ep.quantile_periodogram([1, 2, 4])
for kernel in exact.fit_expectiles, exact.fit_quantiles:
    (text,) = kernel.dispatcher.inspect_asm().values()
    products = re.findall(r"(?:mul|madd|msub)\\d*pd\\s.*%(.mm)", text)
    counts = collections.Counter(products).most_common()
    print(",".join(f"{kind}:{n}" for kind, n in counts) or "none")
"""
    with tempfile.TemporaryDirectory() as cache:
        expectile, quantile = run(code, NUMBA_CACHE_DIR=cache)[1]
    print(f"Packed multiplications by x86 register: EP {expectile}; QP {quantile}")


def memory() -> None:
    code = """
X = random.normal(size=(2000, 2000))
transformer = ep.ExpectilePeriodogramTransformer(max_frequency=0.25, smoothing="ar", n_jobs=2)
print(transformer.fit_transform(X).nbytes // 10**6)
"""
    seconds, (output, peak) = run(code + PEAK)
    print(f"2,000 series, two threads: {seconds:.1f} s, peak {peak} MB for {output} MB out")
    for kind in "expectile", "quantile":
        code = f"ep.{kind}_periodogram(random.normal(size=10**6), method='fft', smoothing='kernel')"
        seconds, (peak,) = run(code + PEAK)
        print(f"A million points, {kind}, fft, smoothed: {seconds:.1f} s, peak {peak} MB")


def panels() -> None:
    noise = "X, y = random.normal(size={}), np.arange({}) % 2"
    panels = {"noise (200, 32, 500)": noise.format((200, 32, 500), 200)}
    for n in 500, 5000:
        panels[f"noise {n, 500}"] = noise.format((n, 500), n)
        panels[f"cycles {n, 500}"] = (
            f"X, y = ep.datasets.make_variance_cycles({n}, 500, random_state=0)"
        )
    for name, panel in panels.items():
        code = f"""
import time
{panel}
ep.make_ep_classifier(0).fit(X[:8], y[:8])
start = time.perf_counter()
ep.make_ep_classifier(0).fit(X, y)
print(time.perf_counter() - start)
"""
        seconds, peak = run(code + PEAK)[1]
        print(f"Recommended, fit on {name}: {float(seconds):.1f} s, peak {peak} MB")


def neighbour() -> None:
    code = """
import os, time
del os.environ["OMP_NUM_THREADS"]  # Before torch loads, so that it takes its default.
X, y = random.random((160, 46, 250)), np.arange(160) % 2
cnn = ep.PeriodogramCNNClassifier(random_state=0).fit(X[:16], y[:16])
start = time.perf_counter()
cnn.fit(X, y)
print(time.perf_counter() - start)
"""
    (alone,) = run(code)[1]
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            (crowded,) = run(code)[1]
        finally:
            busy.kill()
    print(f"A CNN fit: {float(alone):.1f} s alone, {float(crowded):.1f} s beside a busy process")


def interrupt() -> None:
    for kind in "expectile", "quantile":
        for n_jobs in 1, 2:
            code = f"""
import signal; signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell may ignore it.
ep.{kind}_periodogram([1, 2, 4]); print(flush=True)
ep.{kind}_periodogram(random.normal(size=10**6).cumsum(), n_jobs={n_jobs})
"""
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            with subprocess.Popen([sys.executable, "-c", START + code], **pipes) as process:
                process.stdout.readline()
                time.sleep(1.5)
                start = time.perf_counter()
                process.send_signal(signal.SIGINT)
                process.wait()
            print(
                f"Ctrl-C to exit, {kind}, {n_jobs} thread(s): {time.perf_counter() - start:.2f} s"
            )


def demo() -> None:
    """Time the README's command. To time another release, put its folder on PYTHONPATH."""
    usual = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    command = [sys.executable, "-m", "ep_features", "compare", "--quiet"]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        printed = subprocess.check_output(command, cwd=folder, env=usual, text=True)
    accuracy = next(line for line in printed.splitlines() if line.startswith("accuracy"))
    print(f"ep-features compare: {time.perf_counter() - start:.0f} s; {' '.join(accuracy.split())}")


MEASURES = [startup, instructions, memory, panels, neighbour, interrupt, demo]
