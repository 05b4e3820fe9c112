// Lists a file's columns: deno run --allow-read examples/deno/columns.js examples/data/people.avro
import { open } from "varlane/avro";

const file = await open((await Deno.open(Deno.args[0])).readable);
const kinds = new Map();
let total = 0;
for await (const { length, columns } of file.columns()) {
  total += length;
  for (const [name, { kind }] of Object.entries(columns)) kinds.set(name, kind);
}
console.log(`${total} rows`);
console.log(kinds);
