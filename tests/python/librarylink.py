"""A host for a LibraryLink library: the C interface that a Wolfram kernel offers, through ctypes."""

import ctypes
import itertools
from ctypes import CFUNCTYPE, POINTER, c_int, c_int64, c_void_p
from functools import cache

DATA_FIELDS, VERSION_FIELD, ARRAY_TABLE_FIELD = 52, 29, 48
UNSIGNED_BYTE = 2

arrays = {}
handles = itertools.count(1)


def new_array(content):
    handle = next(handles)
    arrays[handle] = content
    return handle


@CFUNCTYPE(c_int, c_int, c_int64, POINTER(c_int64), POINTER(c_void_p))
def array_new(element, rank, dimensions, result):
    if (element, rank) != (UNSIGNED_BYTE, 1):
        return 1
    result[0] = new_array(ctypes.create_string_buffer(dimensions[0]))
    return 0


unexpected_calls = []
stub = CFUNCTYPE(c_int64)(lambda: unexpected_calls.append("a host function") or 0)
array_functions = {
    0: array_new,
    1: CFUNCTYPE(None, c_void_p)(lambda handle: arrays.__delitem__(handle)),
    5: CFUNCTYPE(c_int64, c_void_p)(lambda handle: 0),
    9: CFUNCTYPE(c_int64, c_void_p)(lambda handle: len(arrays[handle])),
    10: CFUNCTYPE(c_void_p, c_void_p)(lambda handle: ctypes.addressof(arrays[handle])),
}
array_table = (c_void_p * 12)(*(ctypes.cast(array_functions.get(i, stub), c_void_p) for i in range(12)))
library_data = (c_void_p * DATA_FIELDS)(*[ctypes.cast(stub, c_void_p)] * DATA_FIELDS)
library_data[VERSION_FIELD] = 6
library_data[ARRAY_TABLE_FIELD] = ctypes.addressof(array_table)


@cache
def load(path):
    """Opens a library as the kernel does. Raises OSError or AttributeError if it is none."""
    library = ctypes.CDLL(str(path))
    assert library.WolframLibrary_getVersion() == 6
    assert library.WolframLibrary_initialize(library_data) == 0
    return library


def call(library, name, argument, returns_bytes=True):
    """Calls a function of one argument, which is bytes or an integer."""
    is_bytes = isinstance(argument, bytes)
    given = c_int64(new_array(ctypes.create_string_buffer(argument, len(argument))) if is_bytes else argument)
    result = c_int64()
    arguments = (c_void_p * 1)(ctypes.addressof(given))
    status = getattr(library, name)(library_data, c_int64(1), arguments, ctypes.byref(result))
    if is_bytes:
        del arrays[given.value]
    assert status == 0 and not unexpected_calls
    return arrays.pop(result.value).raw if returns_bytes else None


def replies(library, request, decode):
    """Sends a request as the package does, and yields the decoded replies up to the last."""
    _, job = decode(call(library, "improve_masters_start", request))
    try:
        while True:
            reply = decode(call(library, "improve_masters_poll", job))
            yield reply
            if reply[0] in ("Result", "Failure"):
                return
    finally:
        call(library, "improve_masters_finish", job, returns_bytes=False)
