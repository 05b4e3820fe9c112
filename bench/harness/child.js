// Runs one suite, in any runtime, and prints each result as a line of JSON.
import process from "node:process";

const [suite, ...filters] = process.argv.slice(2);
const emit = (result) => console.log(`RESULT ${JSON.stringify(result)}`);

/** Of `names`, those that the filter mentions; all of them if it mentions none. */
function chosen(names) {
  const mentioned = names.filter((name) => filters.includes(name));
  return mentioned.length ? mentioned : names;
}

const { run } = await import(`../suites/${suite}.js`);
await run({
  chosen,
  ratio: (result) => emit({ kind: "ratio", ...result }),
  figure: (result) => emit({ kind: "figure", ...result }),
});
process.exit(0);
