// Prints a file as JSON lines: bun examples/bun/ndjson.js examples/data/people.avro
import { open } from "varlane/avro";

const file = await open(Bun.file(Bun.argv[2]));
for await (const chunk of file.ndjson()) await Bun.write(Bun.stdout, chunk);
