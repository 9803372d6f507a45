"""Files that may be gzipped, under any name. An `InputError` gives the cause, not the path."""

from loqo_ampl._errors import InputError

_GZIP_MARK = b"\x1f\x8b"


def read_uncompressed(path: str) -> bytes:
    try:
        with open(path, "rb") as stream:
            file = stream.read()
    except (OSError, ValueError) as error:  # ValueError: a NUL in the path
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    return uncompressed(file)


def uncompressed(file: bytes) -> bytes:
    if not file.startswith(_GZIP_MARK):
        return file
    import gzip  # few runs need it
    import zlib

    try:
        return gzip.decompress(file)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short: {error}") from None
