"""Prints the files under some folders that hold the text on standard input. Node 20 cannot read zstd."""

import sys
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

wanted = sys.stdin.buffer.read()
for path in (path for root in sys.argv[1:] for path in Path(root).rglob("*") if path.is_file()):
    content = bytearray()
    # A log that is still being written ends in the middle of a frame.
    with suppress(OSError), pa.input_stream(path, compression="zstd" if path.suffix == ".zstd" else None) as stream:
        while chunk := stream.read(4096):
            content += chunk
    if wanted in content:
        print(path)
