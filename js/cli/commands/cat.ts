import { type Command, Option } from "commander";
import { addDataOptions, type DataFlags } from "../data-options.js";
import { forEachInput } from "../inputs.js";
import { collectList, wholeNumber } from "../options.js";
import { writeOut } from "../terminal.js";

interface Flags extends DataFlags {
  limit?: number;
}

const EXAMPLES = `
Examples:
  varlane cat users.avro
  varlane cat part-*.avro --select id,address.city --limit 10
  varlane cat users.avro --reader-schema users-v2.avsc
  varlane cat orders.bin --schema shop.arf --type shop.v1.Order
  varlane cat order.binpb --schema shop.proto --type shop.Order --single
  gunzip -c users.avro.gz | varlane cat`;

const NEWLINE = 10;

function firstLines(chunk: Uint8Array, wanted: number): { lines: Uint8Array; count: number } {
  let count = 0;
  let end = 0;
  for (; count < wanted && end < chunk.length; count++) end = chunk.indexOf(NEWLINE, end) + 1;
  return { lines: chunk.subarray(0, end), count };
}

async function run(files: string[], flags: Flags): Promise<void> {
  const readRows = await (await import("../data.js")).prepareReading(flags);
  let left = flags.limit ?? Infinity;
  await forEachInput(files, (input) =>
    readRows(input, async (rows) => {
      if (left === 0) return;
      for await (const chunk of rows.ndjson()) {
        const { lines, count } = left === Infinity ? { lines: chunk, count: 0 } : firstLines(chunk, left);
        await writeOut(lines);
        left -= count;
        if (left === 0) return;
      }
    }),
  );
}

export function register(program: Command): void {
  const command = program
    .command("cat")
    .description("print rows as JSON, one on each line")
    .argument("[file...]", "data files; standard input if there is none, or for -")
    .option("--select <paths>", "only these fields, such as id,user.email (repeatable)", collectList)
    .option("-n, --limit <rows>", "stop after this many rows in all", wholeNumber)
    .option("--no-logical", "print the underlying values of timestamps, decimals and the like")
    .addOption(new Option("--field-names <as>", "how fields are named").choices(["declared", "camel"]));
  addDataOptions(command).addHelpText("after", EXAMPLES).action(run);
}
