/** Written by the build from the compiled kernel. */
declare module "#kernel-hex" {
  const hex: string;
  export default hex;
}

/** The build turns this into a static import of the `.wasm` file. */
declare module "#kernel-module" {
  const module: WebAssembly.Module;
  export default module;
}
