const fromHex = (text) => text.split(" ").map((hex) => Buffer.from(hex, "hex"));

/** The first and last character of each range that UTF-8 treats alike, the byte-order mark and U+FFFD. */
export const GOOD_UTF8 = fromHex(
  "7f c280 dfbf e0a080 e18080 ed9fbf ee8080 efbbbf efbfbd efbfbf f0908080 f1808080 f48fbfbf",
);

export const BAD_UTF8 = [
  ...fromHex("80 bf 8080 c28080 e1808080 f180808080"), // a continuation that nothing asked for
  ...fromHex("c2 e1 e180 f1 f180 f18080 c2c280 e180c280"), // a lead that gets too few
  ...fromHex("c080 c1bf e08080 e09fbf f0808080 f08fbfbf"), // overlong
  ...fromHex("eda080 edbfbf eda0bdedb880"), // surrogates
  ...fromHex("f4908080 f5808080 f7bfbfbf f888808080 fc8480808080 fe ff"), // past U+10FFFF
];

const fatal = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** What a fatal `TextDecoder` makes of the bytes, or `undefined` if it refuses them. */
export function strictText(bytes) {
  try {
    return fatal.decode(bytes);
  } catch {
    return undefined;
  }
}
