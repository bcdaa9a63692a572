"""The most that the reader takes. Each limit is checked before the memory for it is asked for."""

from bayesdisc.errors import InputError

MAX_BYTES = 512 * 2**20
MAX_ROWS = 20_000_000
MAX_COLUMNS = 25_000
MAX_TABLE_CELLS = 100_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_RAGGED_ROWS = 1_000_000
MAX_ROW_BYTES = 16 * 2**20
MAX_TIME_TEXTS = 200_000
MAX_REGIONS = 10_000
MAX_TIMES = 20_000
MAX_SPAN_DAYS = 40_000
MAX_COUNTS = 20_000_000

CUT_FILE = "Cut it down to the rows and columns that you need."


def require_within(source: str, size: int, limit: int, what: str, remedy: str = CUT_FILE) -> None:
    if size > limit:
        raise InputError(f"{source} has {size:,} {what}, and the limit is {limit:,}. {remedy}")


def require_bytes(source: str, size: int, *, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        verb = "unpacks to more" if unpacked else "is larger"
        raise InputError(f"{source} {verb} than the limit of {MAX_BYTES >> 20} MiB. {CUT_FILE}")


def require_shape(source: str, rows: int, columns: int) -> None:
    require_within(source, rows, MAX_ROWS, "rows")
    require_within(source, columns, MAX_COLUMNS, "columns")
    require_within(source, rows * columns, MAX_TABLE_CELLS, "cells")
