import text from "#kernel-text";

/** Compiles the kernel from the text that scripts/build-kernel.js writes, and describes. */
export function embeddedKernel(): WebAssembly.Module {
  const bytes = new Uint8Array(text.length);
  let size = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    bytes[size++] = code < 40 ? (code - 33) * 43 + text.charCodeAt(++at) - 40 : code - 40;
  }
  return new WebAssembly.Module(bytes.subarray(0, size));
}
