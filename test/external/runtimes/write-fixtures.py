"""Prints a module with one container for each compression, written by Apache's Python library."""
import base64
import io
import json
import lzma
import sys

import avro.codecs
import avro.datafile
import avro.io
import avro.schema


class XzCodec(avro.codecs.Codec):
    @staticmethod
    def compress(data):
        compressed = lzma.compress(data)
        return compressed, len(compressed)

    @staticmethod
    def decompress(readers_decoder):
        raise NotImplementedError


avro.codecs.KNOWN_CODECS.setdefault("xz", XzCodec)
avro.datafile.VALID_CODECS = frozenset(avro.codecs.KNOWN_CODECS)

FIELDS = [{"name": "id", "type": "long"}, {"name": "text", "type": "string"}]
SCHEMA = avro.schema.parse(json.dumps({"type": "record", "name": "Line", "fields": FIELDS}))
ROWS = [{"id": index, "text": f"línea {index}"} for index in range(400)]


def container(codec):
    out = io.BytesIO()
    writer = avro.datafile.DataFileWriter(out, avro.io.DatumWriter(), SCHEMA, codec=codec)
    for row in ROWS:
        writer.append(row)
        if row["id"] % 150 == 149:
            writer.sync()
    writer.flush()
    return base64.b64encode(out.getvalue()).decode()


FILES = {codec: container(codec) for codec in ["null", "deflate", "snappy", "zstandard", "bzip2", "xz"]}
sys.stdout.write(f"export const FIXTURES = {json.dumps({'rows': ROWS, 'files': FILES})};\n")
