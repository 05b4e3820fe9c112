import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { tableFromIPC } from "apache-arrow";
import { Kafka, logLevel, Partitioners } from "kafkajs";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { SchemaRegistry } from "../../js/registry/index.js";
import { startRegistry } from "../support/registry-stand-in.js";

const TOPIC = "orders";
/** As many as the mock broker gives a new topic. */
const PARTITIONS = 4;
const V1 = { type: "record", name: "Order", fields: [{ name: "id", type: "int" }] };
const V2 = { ...V1, fields: [...V1.fields, { name: "note", type: "string", default: "none" }] };

const folder = mkdtempSync(join(tmpdir(), "varlane-kafka-"));
const children = [];
let registry: Awaited<ReturnType<typeof startRegistry>>;
let producer: ReturnType<Kafka["producer"]>;
let broker: string;

function start(command, args, options) {
  const child = Object.assign(spawn(command, args, options), { output: "" });
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      child.output += chunk;
    });
  }
  children.push(child);
  return child;
}

const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

beforeAll(async () => {
  registry = await startRegistry();
  // librdkafka ignores the address for a mock cluster of its own, which lives while kcat's input is open.
  const kcat = start("kcat", [
    "-P",
    "-t",
    TOPIC,
    "-b",
    "127.0.0.1:1",
    "-X",
    "test.mock.num.brokers=1",
    "-d",
    "mock",
  ]);
  await once(kcat, "spawn");
  broker = await until(() => /(?:bootstrap\.servers=|replaced with )(127\.0\.0\.1:\d+)/.exec(kcat.output)[1]);
  const kafka = new Kafka({ brokers: [broker], logLevel: logLevel.NOTHING });
  producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();

  cpSync("examples/kafka", folder, { recursive: true });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(resolve("."), join(folder, "node_modules/varlane"));
  symlinkSync(resolve("test/external/node_modules/kafkajs"), join(folder, "node_modules/kafkajs"));
  writeFileSync(join(folder, "package.json"), '{"type":"module"}');
  writeFileSync(join(folder, "order.avsc"), JSON.stringify(V2));
});

afterAll(async () => {
  await producer?.disconnect();
  for (const child of children) child.kill("SIGKILL");
  await registry?.close();
  rmSync(folder, { recursive: true, force: true });
});

function startMember() {
  const options = {
    brokers: broker,
    registry: registry.url,
    topic: TOPIC,
    schema: "order.avsc",
    out: "out",
    "session-timeout": "6000",
  };
  const args = Object.entries(options).flatMap(([name, value]) => [`--${name}`, value]);
  return start(process.execPath, ["import-topic.js", ...args], { cwd: folder });
}

const messagesSeenBy = ({ output }) =>
  [...output.matchAll(/(\d+) messages/g)].reduce((sum, [, count]) => sum + Number(count), 0);
const filesOf = (suffix) =>
  readdirSync(join(folder, "out"))
    .filter((name) => name.endsWith(suffix))
    .map((name) => readFileSync(join(folder, "out", name)));

it("imports a topic of mixed schemas, resumes where its group stopped, and sets a bad message aside", async () => {
  const client = new SchemaRegistry(registry.url);
  const serializers = [
    await client.serializer({ topic: TOPIC, schema: V1 }),
    await client.serializer({ topic: TOPIC, schema: V2 }),
    await client.serializer({ topic: TOPIC, schema: V2, schemaId: "header" }),
  ];
  const rows = Array.from({ length: 1200 }, (_, id) => ({ id, note: id % 3 ? `é${id}` : "none" }));
  const messages = rows.map((row) => {
    const { encode, headers } = serializers[row.id % 3];
    return { partition: row.id % PARTITIONS, value: encode(row), headers };
  });
  messages.splice(600, 0, { partition: 1, value: Buffer.from("not Avro") }, { partition: 2, value: null });

  // One member after the other: the mock broker refuses a member that syncs later than the group's leader.
  for (const part of [messages.slice(0, 500), messages.slice(500)]) {
    await producer.send({ topic: TOPIC, messages: part });
    const member = startMember();
    await until(() => expect(messagesSeenBy(member), member.output).toBeGreaterThanOrEqual(part.length));
    member.kill("SIGTERM");
    expect(await once(member, "close")).toEqual([0, null]);
    expect(messagesSeenBy(member)).toBe(part.length);
  }

  const imported = filesOf(".arrow").flatMap((bytes) =>
    tableFromIPC(bytes)
      .toArray()
      .map((row) => row.toJSON()),
  );
  expect(imported.sort((a, b) => a.id - b.id)).toEqual(rows);
  expect(filesOf(".ndjson").map((bytes) => JSON.parse(bytes))).toEqual([
    { partition: 1, offset: "150", error: expect.stringContaining("0x6e"), value: btoa("not Avro") },
  ]);
});
