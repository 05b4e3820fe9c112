"""Calls a server with Apache's client, and prints what came back: rpc-client.py PORT PROTOCOL"""

import json
import sys

import avro.errors
import avro.ipc
import avro.protocol

transceiver = avro.ipc.HTTPTransceiver("127.0.0.1", int(sys.argv[1]))
requestor = avro.ipc.Requestor(avro.protocol.parse(sys.argv[2]), transceiver)
fields = [field.name for field in requestor.local_protocol.messages["get"].request.fields]


def call(name, request):
    try:
        return requestor.request(name, request)
    except avro.errors.AvroRemoteException as error:
        return {"error": error.args[0]}


def get(order_id):
    request = {"id": order_id, "locale": "fr"}
    return call("get", {name: request[name] for name in fields})


# Apache's writer cuts a message of this size into several buffers.
data = bytes(range(256)) * 100
print(
    json.dumps(
        {
            "order": get(5),
            "declared": get(-1),
            "unserved": call("wait", {}),
            "logged": call("log", {"line": "né"}),
            "echoed": call("echo", {"data": data}) == data,
        }
    )
)
