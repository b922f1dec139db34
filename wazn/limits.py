"""Limits on input, set well above real use. docs/input.md lists them for users."""

MAX_TOKEN_LENGTH = 255
MAX_RECORD_LENGTH = 16_000_000
MAX_BLANK_LINES = 1_000_000
MAX_JSON_DEPTH = 64
MAX_ID_BYTES = 1024
MAX_UNPACKED_PART = 1 << 30
"""Bytes, for the parts of a workbook or a Parquet file that cannot be streamed."""
MAX_QUERY_LENGTH = 10_000
MAX_HITS = 100_000
MAX_RELATED = 1000
