"""Copies a container file with Apache's Python library, decoding and encoding every row.

Usage: apache.py CODEC SOURCE TARGET. Prints the rows as JSON.
"""

import base64
import json
import sys

import avro.datafile
import avro.io
import avro.schema


def plain(value):
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return str(value)


codec, source, target = sys.argv[1:]
with avro.datafile.DataFileReader(open(source, "rb"), avro.io.DatumReader()) as reader:
    schema = avro.schema.parse(reader.schema)
    rows = list(reader)
with avro.datafile.DataFileWriter(open(target, "wb"), avro.io.DatumWriter(), schema, codec) as writer:
    for row in rows:
        writer.append(row)
print(json.dumps(rows, default=plain))
