"""Read a coreset's file into a DataFrame. `from_table.py` then finds its points and weights."""

import zipfile
from collections import Counter
from io import BytesIO

import numpy as np
import pandas as pd

from kmo_core.data.readers import ReadOptions, Source, read_table
from kmo_core.data.readers.limits import check_size
from kmo_core.errors import InputError

_GUESS = ReadOptions()


def coreset_table_of(source: Source, like: ReadOptions = _GUESS) -> pd.DataFrame:
    """Read any table format that data may come in, or the arrays of `numpy.savez` side by side."""
    arrays = _arrays(source)
    if len(arrays) == 1:
        [(name, content)] = arrays.items()
        source = Source(f"{name}.npy", content)
    if len(arrays) <= 1:
        return read_table(source, like)
    parts = {name: _columns(name, content) for name, content in arrays.items()}
    lengths = Counter(len(part) for part in parts.values() if len(part))
    length = max(lengths, key=lambda each: (lengths[each], each), default=0)
    if lengths[length] < 2 and not any(part.shape[1] > 1 for part in parts.values()):
        raise InputError("The arrays differ in length, so they are no points with their weights.")
    table = pd.concat([part for part in parts.values() if len(part) == length], axis=1)
    if all(name.startswith("arr_") for name in arrays):  # saved without names
        table.columns = [f"column {at + 1}" for at in range(table.shape[1])]
    return table


def _arrays(source: Source) -> dict[str, bytes]:
    """The contents of an .npz file; nothing for any other."""
    if not source.data.startswith(b"PK"):
        return {}
    try:
        with zipfile.ZipFile(BytesIO(source.data)) as archive:
            members = archive.infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                return {}
            check_size(bytes=sum(member.file_size for member in members), columns=len(members))
            return {each.filename.removesuffix(".npy"): archive.read(each) for each in members}
    except InputError:
        raise
    except Exception as error:  # zipfile and its codecs raise many kinds
        raise InputError(f"The archive is damaged: {error}.") from error


def _columns(name: str, content: bytes) -> pd.DataFrame:
    """One saved array as columns. Anything but a vector or a table, such as a seed, has no rows."""
    try:
        array = np.load(BytesIO(content), allow_pickle=False)
    except Exception as error:  # a bad header can raise almost anything
        raise InputError(f"The array {name} is damaged, or holds Python objects.") from error
    if array.ndim not in (1, 2) or array.size == 0 or array.dtype.kind not in "iufU":
        return pd.DataFrame()
    array = array.reshape(len(array), -1)
    width = array.shape[1]
    names = [name] if width == 1 else [f"{name} {at + 1}" for at in range(width)]
    return pd.DataFrame(array, columns=names)
