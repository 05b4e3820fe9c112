/** Written by the build from the compiled kernel. */
declare module "#kernel-base64" {
  const base64: string;
  export default base64;
}

/** The build turns this into a static import of the `.wasm` file. */
declare module "#kernel-module" {
  const module: WebAssembly.Module;
  export default module;
}
