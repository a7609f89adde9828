"""Model files with no pickle: a zip of a manifest, a skops file and network weights."""

import copy
import importlib
import io
import json
import pickle
import secrets
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import safetensors.numpy
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer

from .._formats.errors import naming, parsing
from .._formats.outputs import replacing
from .._model.record import note_versions
from .._utils.arguments import check_integer
from .._utils.collector import not_collecting
from .._utils.notes import warn
from .loaded_trees import check_trees, secure_trees, unchecked_estimators
from .old_names import renew
from .stored_frames import StoredFrame
from .trusted_types import trusted_names

# As it loads, skops lists scikit-learn's estimators by importing every package under sklearn. These
# hold none, and would import torch, Dask and CuPy. The walk passes over one that fails to import.
_SKIPPED = [f"sklearn.externals.array_api_compat.{name}" for name in ("torch", "dask", "cupy")]
FORMAT_VERSION = 1
_LIBRARIES = "ep-features", "numpy", "scikit-learn", "skops", "sktime", "torch"
_MANIFEST, _MODEL = "manifest.json", "model.skops"
_LARGE_BYTES, _MAX_SIZE = 2**20, 2**30


def skops_io() -> Any:
    """Return ``skops.io``, which takes a while to load even so."""
    is_first = "skops.io" not in sys.modules
    barred: dict[str, Any] = {
        name: None for name in _SKIPPED if is_first and name not in sys.modules
    }
    sys.modules.update(barred)
    try:
        return importlib.import_module("skops.io")
    finally:
        for name in barred:
            sys.modules.pop(name, None)


def _objects(model: Any) -> list[Any]:
    """List all that a model holds, short of its networks. Pickle's walk is used, not its bytes."""
    found: dict[int, Any] = {}
    nets: set[int] = set()

    class Nowhere:
        def write(self, data: Any) -> None:
            pass

    class Walk(pickle.Pickler):
        def persistent_id(self, item: Any) -> int | None:
            if id(item) in nets:
                return 0
            if hasattr(item, "_restore_net") and not isinstance(item, type):
                nets.update(id(getattr(item, name, None) or self) for name in ("net_", "callbacks"))
            found[id(item)] = item
            return 0 if _is_bulk(item) else None

    Walk(Nowhere()).dump(model)
    return list(found.values())


def _networks(objects: list[Any]) -> list[Any]:
    """Pick out the fitted CNNs."""
    return [x for x in objects if hasattr(type(x), "_restore_net") and hasattr(x, "net_")]


@contextmanager
def _writing(path: Any) -> Iterator[Any]:
    """Yield where to write a model. An open file gets its bytes only once they are complete."""
    if isinstance(path, str | PathLike):
        with replacing(Path(path)) as (draft,), naming(Path(path)):
            yield draft
        return
    _check_binary(path, "write")
    with tempfile.TemporaryFile() as file:
        yield file
        file.seek(0)
        shutil.copyfileobj(file, path)


@contextmanager
def _reading(path: Any) -> Iterator[IO[bytes]]:
    """Yield a model's file at its start. An open file is read from where it stands."""
    if isinstance(path, str | PathLike):
        with naming(Path(path)), open(path, "rb") as file:
            yield file
        return
    _check_binary(path, "read")
    with naming(Path("The file")), tempfile.TemporaryFile() as spooled:
        shutil.copyfileobj(path, spooled)
        spooled.seek(0)
        yield spooled


def _check_binary(file: Any, method: str) -> None:
    if not hasattr(file, method) or isinstance(file, io.TextIOBase):
        raise TypeError(
            f"path must be a path, or a file that is open in binary mode; got {file!r:.60}."
        )


def save_model(model: Any, path: str | PathLike[str] | IO[bytes]) -> None:
    """Save an estimator in a file that holds no pickle, so that loading it runs no code.

    It covers our transformers, both recipes, the CNN, the plugin's classifiers, and pipelines of
    them with scikit-learn's estimators. The CNN keeps its weights, but not its training history or
    its callbacks.
    A warning names any other type, which :func:`load_model` takes only if you trust it.

    Parameters
    ----------
    model : estimator
        Fitted or not.
    path : str, path-like or binary file object
        The file, by custom ``.epf``. An earlier file is replaced only by a complete one.
    """
    if not hasattr(model, "get_params") or isinstance(model, type):
        raise TypeError(f"model must be an estimator; got {type(model).__name__}.")
    skops = skops_io()
    with (
        _writing(path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        try:
            objects = _objects(model)
        except (AttributeError, pickle.PicklingError) as error:
            raise TypeError(
                f"The model holds something that has no importable name: {error}"
            ) from None
        manifest = {"format_version": FORMAT_VERSION, "libraries": _versions()}
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
        # The copy that is saved shares the arrays and the trees, which are nearly all of the size.
        stand_ins = {id(x): x for x in objects if _is_bulk(x)}
        for cnn in (x for x in objects if hasattr(type(x), "_restore_net") and x.callbacks):
            stand_ins[id(cnn.callbacks)] = None
        for i, cnn in enumerate(_networks(objects)):
            weights = cnn.net_.module_.state_dict().items()
            arrays = {name: np.array(x.cpu().numpy(), order="C") for name, x in weights}
            name = f"network{i}.safetensors"
            archive.writestr(name, safetensors.numpy.save(arrays))
            stand_ins[id(cnn.net_)] = name
            stand_ins[id(cnn.device)] = str(cnn.device)
        inner, large = _dump_without_large_arrays(model, objects, stand_ins)
        foreign = sorted(set(skops.get_untrusted_types(data=inner)) - trusted_names())
        with archive.open(_MODEL, "w", force_zip64=True) as member:
            _write_with_large_arrays(inner, large, member)
        size = _unpacked_size(archive)
    try:
        check_trees(objects)
    except ValueError as error:
        warn(f"load_model will refuse this model, since {error} To keep it, pickle it.")
    if size > _MAX_SIZE:
        warn(f"The model unpacks to {size:,} bytes. To load it, pass `max_size={size}`.")
    if foreign:
        warn(
            f"The model holds types that are not trusted: {foreign}. To load it, give them as "
            "`trusted`."
        )


def _dump_without_large_arrays(
    model: Any, objects: list[Any], stand_ins: dict[int, Any]
) -> tuple[bytes, dict[bytes, np.ndarray]]:
    """Dump with a token for each large array, since skops would hold two more copies of it.

    Also return each array under the bytes that its token is stored as.
    """
    large: dict[bytes, Any] = {}
    for owner in (item for item in objects if isinstance(item, BaseEstimator)):
        for array in vars(owner).values():
            is_large = type(array) is np.ndarray and array.nbytes > _LARGE_BYTES
            if is_large and stand_ins.get(id(array)) is array:
                stand_ins[id(array)] = token = np.frombuffer(secrets.token_bytes(16), np.uint8)
                buffer = io.BytesIO()
                np.save(buffer, token)
                large[buffer.getvalue()] = array
    for kind in pd.Index, pd.Series | pd.DataFrame:  # Estimators in a table hold indexes.
        for item in (x for x in objects if isinstance(x, kind)):
            stand_ins[id(item)] = StoredFrame(item, stand_ins)
    return skops_io().dumps(copy.deepcopy(model, stand_ins)), large


def _write_with_large_arrays(inner: bytes, large: dict[bytes, np.ndarray], file: IO[bytes]) -> None:
    """Copy skops's archive, streaming each array into the place of its token."""
    with zipfile.ZipFile(io.BytesIO(inner)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            if (array := large.get(data := old.read(name))) is None:
                new.writestr(name, data)
                continue
            with new.open(name, "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _versions() -> dict[str, str]:
    """Return those of the libraries that are installed. Few models need them all."""
    versions = {}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def _is_bulk(item: Any) -> bool:
    is_array = isinstance(item, np.ndarray) and not item.dtype.hasobject
    return is_array or type(item).__name__ in ("Tree", "KDTree", "BallTree")


@contextmanager
def blaming_versions(then: Mapping[str, str] | None) -> Iterator[None]:
    """Explain the failure of a loaded model that other versions of its libraries saved."""
    try:
        yield
    except (AttributeError, KeyError, TypeError) as error:
        if not then:
            raise
        now = _versions()
        pairs = ", ".join(f"{name} {then[name]} (here {now.get(name)})" for name in then)
        raise ValueError(
            f"The model fails, and was saved under other versions: {pairs}. Install those, or "
            f"train it again. The failure: {error}"
        ) from error


def _unpacked_size(archive: zipfile.ZipFile) -> int:
    """Add up the stated sizes. zipfile reads no more of a member than it states."""
    return sum(member.file_size for member in archive.infolist())


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{member.filename} has an unexpected compression.")
    with archive.open(member) as file:
        return file.read(member.file_size)  # Given no size, zipfile unpacks before it counts.


def _read_members(file: Any, max_size: int) -> dict[str, bytes]:
    with parsing("model"):
        archive = zipfile.ZipFile(file)
    with archive:
        if (size := _unpacked_size(archive)) > max_size:
            raise ValueError(
                f"it unpacks to {size:,} bytes, past max_size={max_size:,}. If you trust it, "
                f"pass `max_size={size}`."
            )
        with parsing("model"):
            return {x.filename: _read_member(archive, x) for x in archive.infolist()}


def _check_manifest(members: dict[str, bytes]) -> dict[str, str]:
    """Return the versions that wrote the file, where they are not those installed."""
    if _MANIFEST not in members:
        raise ValueError("it is an archive, but not a model file from save_model.")
    with parsing("model"):
        manifest = json.loads(members[_MANIFEST])
        number = int(manifest["format_version"])
        writer = dict(manifest["libraries"])
    if number > FORMAT_VERSION:
        raise ValueError(
            f"it has the newer format {number}, from ep-features {writer.get('ep-features')}. This "
            f"release reads up to format {FORMAT_VERSION}, so upgrade it."
        )
    return {
        name: str(writer[name]) for name, now in _versions().items() if writer.get(name, now) != now
    }


def _repacked(data: bytes, max_size: int) -> bytes:
    """Unpack the inner archive under the same limit, before skops reads it."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, member in _read_members(io.BytesIO(data), max_size).items():
            archive.writestr(name, member)
    return buffer.getvalue()


def load_model(
    path: str | PathLike[str] | IO[bytes],
    *,
    trusted: Iterable[str | type] = (),
    max_size: int = _MAX_SIZE,
) -> Any:
    """Load a file from :func:`save_model`, without running any code from it.

    A warning names any estimator whose arrays cannot be checked, such as an ``SVC``.

    Parameters
    ----------
    path : str, path-like or binary file object
        The file.
    trusted : iterable of str or type, default=()
        Types and functions to allow beyond a fixed list of ours, NumPy's and scikit-learn's. Any
        other is refused by its full name, such as "my_module.MyNetwork".
    max_size : int, default=2**30
        The most bytes that the file may unpack to.

    Returns
    -------
    estimator
        It predicts as the saved one did. A CNN is loaded onto the CPU.
    """
    limit = check_integer("max_size", max_size, 1)
    if isinstance(trusted, str | bool):
        raise TypeError(f"trusted must be a list of types or of their names; got {trusted!r}.")
    names = {x if isinstance(x, str) else f"{x.__module__}.{x.__name__}" for x in trusted}
    with _reading(path) as file, not_collecting():
        if file.read(1) == b"\x80":
            raise ValueError("it is a pickle, and loading one could run code. Use save_model.")
        members = _read_members(file, limit)
        others = _check_manifest(members)
        data = _repacked(members.get(_MODEL, b""), limit)
        skops = skops_io()
        with parsing("model"):
            used = skops.get_untrusted_types(data=data)
        if refused := sorted(set(used) - trusted_names() - names):
            raise ValueError(
                f"it holds types that are not trusted: {refused}. If you trust them, and the file, "
                "give them as `trusted`."
            )
        with parsing("model"):
            model = skops.loads(data, used)
            objects = _objects(model)
            secure_trees(objects)
            if any(isinstance(item, StoredFrame) for item in objects):
                model = copy.deepcopy(model, {id(x): x for x in objects if _is_bulk(x)})
                objects = _objects(model)
            for item in reversed(objects):  # Parts come before their owners.
                if type(item).__module__.startswith("sktime.") and hasattr(item, "get_params"):
                    renew(item)
                elif isinstance(item, SimpleImputer) and hasattr(item, "_fit_dtype"):
                    vars(item).setdefault("_fill_dtype", item._fit_dtype)  # Needed since 1.8.
            if others:
                note_versions(model, others)
            for cnn in _networks(objects):
                cnn._restore_net(safetensors.numpy.load(members[cnn.net_]))
    if unchecked := unchecked_estimators(objects):
        warn(
            f"The arrays of the model's {' and '.join(unchecked)} are not checked, and compiled "
            "code may trust their lengths. Use it only if you trust its source."
        )
    return model
