import type { Command } from "commander";
import { collect, includeOption, limitOption, wholeNumber } from "../options.js";
import type { CallFlags } from "../remote-call.js";

const EXAMPLES = `
Examples:
  varlane call tcp://127.0.0.1:7070 shop.v1.Orders.Get '{"id": 1}' --schema shop.arf
  varlane call ws://127.0.0.1:7070 Orders.Watch '{"id": 1}' --schema shop.arf
  varlane call tls://127.0.0.1:7443 Orders.Place --schema shop.arf --ca ca.pem < items.ndjson

An input stream's values follow the unary inputs or, if none do, come from standard input, one on each
line. An output stream is printed a line at a time.`;

export function register(program: Command): void {
  program
    .command("call")
    .description("call a method of an arf service, and print its output as JSON")
    .argument("<url>", "a tcp://, tls://, unix://, ws:// or wss:// URL")
    .argument("<method>", "such as shop.v1.Orders.Get")
    .argument("[json...]", "one value for each unary input, or one array of them all")
    .requiredOption("--schema <file>", "the .arf file that declares the service")
    .option("--timeout <ms>", "give up after this many milliseconds", wholeNumber)
    .option("--ca <file>", "trust this authority instead of the usual ones (PEM)")
    .option("--cert <file>", "the client's certificate (PEM)")
    .option("--key <file>", "the key of that certificate (PEM)")
    .option("-H, --header <text>", "'Name: value' for a WebSocket's request (repeatable)", collect)
    .addOption(includeOption())
    .addOption(limitOption())
    .addHelpText("after", EXAMPLES)
    .action(async (url: string, method: string, texts: string[], flags: CallFlags) =>
      (await import("../remote-call.js")).remoteCall(url, method, texts, flags),
    );
}
