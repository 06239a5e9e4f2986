"""Arrays and images that a config or a command reads. Nothing here can run code from a file."""

import io
import json
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from turingrun.errors import InputError

_NPY = b"\x93NUMPY"
_EARLIER = b"turingrun final fields\n"
_IMAGE_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "PPM", "WEBP")
_MOST_PIXELS = 64 * 2**20


def read_npy(content: bytes, name: str) -> np.ndarray:
    """A non-empty, finite, real array. The header is checked against the file's size before any memory is taken."""
    if not content.startswith(_NPY):
        kind = {b"": "empty", b"P": "an archive (.npz)", b"\x80": "a pickle, which could run code"}.get(content[:1])
        kind = "truncated" if content and _NPY.startswith(content) else kind
        raise InputError(f"{name}: the file is {kind or 'not in the .npy format'}; save one array with numpy.save")
    stream = io.BytesIO(content)
    try:
        version = np.lib.format.read_magic(stream)
        read = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = read(stream)
    except Exception:  # NumPy raises half a dozen kinds for a bad header
        raise InputError(f"{name}: its header is truncated or damaged; save the array again") from None
    if dtype.hasobject:
        raise InputError(f"{name}: it holds pickled objects, which could run code; save an array of numbers")
    if dtype.kind not in "biuf":
        raise InputError(f"{name}: it holds {dtype.name} values; save an array of real numbers")
    count = math.prod(shape)
    if count <= 0 or min(shape, default=1) < 0:
        raise InputError(f"{name}: the array is empty, with shape {shape}; save one that has values")
    if len(content) - stream.tell() < count * dtype.itemsize:
        raise InputError(f"{name}: the file is truncated: it is too short for the shape {shape}; copy or save it again")
    array = np.frombuffer(content, dtype, count, stream.tell()).reshape(shape, order="F" if fortran else "C")
    if bad := array.size - np.count_nonzero(np.isfinite(array)):
        raise InputError(f"{name}: {bad} of its values are not finite (NaN or infinite); replace them")
    return array


@lru_cache(maxsize=4)
def read_image(content: bytes, name: str) -> np.ndarray:
    """Where a picture is bright and opaque, as (x, y) with y upward. One of a single colour counts by opacity alone."""
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(content), formats=_IMAGE_FORMATS) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            opaque = np.asarray(image.convert("RGBA"))[..., 3] >= 128
            grey = np.asarray(image.convert("F" if image.mode[0] in "IF" else "L"), dtype=np.float32)
    except Image.DecompressionBombError:
        raise InputError(f"{name}: the image is larger than the limit of {_MOST_PIXELS:,} pixels") from None
    except Exception:  # each of Pillow's decoders has its own errors
        raise InputError(f"{name}: this is not an image that can be read; save it as PNG") from None
    seen = grey[opaque]
    bright = grey >= (seen.min() + seen.max()) / 2 if seen.size else opaque
    return np.ascontiguousarray((opaque & bright)[::-1].T)


@dataclass(frozen=True)
class EarlierRun:
    """The end of a run in a results file, to start from."""

    values: Mapping[str, float]
    """Its parameters and numeric axes."""
    replicate: int
    fields: np.ndarray


def pack_earlier(species: Sequence[str], runs: Sequence[EarlierRun]) -> bytes:
    """A line of JSON, then the fields in float64. The bytes depend on the runs' results alone."""
    rows = [[dict(sorted(run.values.items())), run.replicate, run.fields.shape] for run in runs]
    header = json.dumps({"species": list(species), "runs": rows}).encode()
    return b"".join([_EARLIER, header, b"\n", *(run.fields.astype("<f8").tobytes() for run in runs)])


def is_earlier(content: bytes) -> bool:
    return content.startswith(_EARLIER)


@lru_cache(maxsize=2)
def unpack_earlier(content: bytes) -> tuple[list[str], list[EarlierRun]]:
    end = content.index(b"\n", len(_EARLIER))
    header, runs, offset = json.loads(content[len(_EARLIER) : end]), [], end + 1
    for values, replicate, shape in header["runs"]:
        fields = np.frombuffer(content, "<f8", math.prod(shape), offset).reshape(shape)
        runs.append(EarlierRun(values, replicate, fields))
        offset += fields.nbytes
    return header["species"], runs
