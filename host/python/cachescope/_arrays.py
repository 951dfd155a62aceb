"""Checks users' columns and lays them out as the core takes them. Nothing is rounded silently."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cachescope._core import UsageError


def column(name: str, values: ArrayLike) -> NDArray[Any]:
    # NumPy would turn a list that mixes kinds, or has very large integers, into text or floats.
    array = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    if array.ndim != 1:
        raise UsageError(f"{name} must have one dimension, not {array.ndim}")
    return array


def refuse_any(name: str, array: NDArray[Any], is_bad: NDArray[np.bool_], wanted: str) -> None:
    if is_bad.any():
        index = int(is_bad.argmax())
        raise UsageError(f"{name}[{index}] is {array[index]}, not {wanted}")


def labels(name: str, values: ArrayLike) -> tuple[NDArray[np.uint64], bytes | None]:
    """Whole numbers as they are; anything else as text, with where each value ends."""
    array = column(name, values)
    if array.dtype.kind == "f":
        is_exact = np.abs(array) <= 2 ** np.finfo(array.dtype).nmant
        refuse_any(name, array, ~is_exact | (array != np.floor(array)), "an exact whole number")
        array = array.astype(np.int64)
    if array.dtype.kind == "u" or (array.dtype.kind == "i" and array.min(initial=0) >= 0):
        is_wide = array.dtype == np.int64  # and so needs no copy
        return np.ascontiguousarray(array.view(np.uint64) if is_wide else array, np.uint64), None
    texts = [text_of(name, index, value) for index, value in enumerate(array.tolist())]
    lengths = np.fromiter(map(len, texts), np.uint64, len(texts))
    return np.cumsum(lengths, dtype=np.uint64), b"".join(texts)


def text_of(name: str, index: int, value: object) -> bytes:
    if isinstance(value, bytes):
        return value
    if isinstance(value, str | int | np.integer):
        return str(value).encode("utf-8", "surrogateescape")
    raise UsageError(f"{name}[{index}] is {value!r}, not an integer or text")


def numbers(name: str, array: NDArray[Any], wanted: str) -> NDArray[np.float64]:
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{name} must be {wanted}: {error}") from None


def byte_counts(name: str, values: ArrayLike) -> NDArray[np.uint64]:
    array = column(name, values)
    if array.dtype.kind not in "iu":
        array = numbers(name, array, "whole bytes")
        refuse_any(name, array, (array != np.floor(array)) | (array >= 2**63), "whole bytes")
    refuse_any(name, array, array < 0, "a size from 0")
    return np.ascontiguousarray(array, np.uint64)


def microseconds(name: str, values: ArrayLike) -> NDArray[np.int64]:
    array = column(name, values)
    if array.dtype.kind == "O" and len(array) > 0 and hasattr(array[0], "timestamp"):
        import pandas as pd  # for datetimes with zones

        array = pd.to_datetime(array, utc=True).tz_localize(None).to_numpy()
    if array.dtype.kind in "Mm":
        refuse_any(name, array, np.isnat(array), "a time")
        return np.ascontiguousarray(array.astype(f"{array.dtype.kind}8[us]").view(np.int64))
    seconds = numbers(name, array, "seconds or datetimes")
    # Milliseconds since 1970 would otherwise pass for seconds.
    refuse_any(name, seconds, ~((seconds >= 0) & (seconds < 1e11)), "seconds from 0 to 1e11")
    return np.rint(seconds * 1e6).astype(np.int64)
