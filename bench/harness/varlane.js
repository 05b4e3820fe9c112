/** Imports an entry of the built package, such as `avro` or `arf-rpc`. */
export function varlane(entry = "index") {
  return import(`../../dist/node/${entry}.js`);
}
