/** Written by the build from the compiled kernel. */
declare module "#kernel-text" {
  const text: string;
  export default text;
}

/** The build turns this into a static import of the `.wasm` file. */
declare module "#kernel-module" {
  const module: WebAssembly.Module;
  export default module;
}
