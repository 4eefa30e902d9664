/** What scripts/build-kernels.mjs makes of a kernel: its module, in base64. */
declare module '*.wasm.js' {
  const base64: string;
  export default base64;
}
