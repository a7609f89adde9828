"""How many doubles the kernels work on at once."""

import numba
from llvmlite import binding


def _has_avx512() -> bool:
    """Whether Numba compiles for AVX-512, on this CPU or on the one that it is told to."""
    features = numba.config.CPU_FEATURES  # type: ignore[attr-defined]
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM does not know this kind of CPU.
            return False
    return "+avx512f" in features


# The expectile kernel keeps eight running sums. Eight lanes of each would fill all 16 registers of
# AVX2, and four take half of those, or half of NEON's 32.
WIDTH = 8 if _has_avx512() else 4
