// flechette's entry point encodes only whole tables. Writing batch by batch takes the modules under it,
// which is why package.json pins its version.

declare module "@uwdata/flechette/src/encode/builder.js" {
  export { Builder } from "@uwdata/flechette/dist/types/encode/builder.js";
}

declare module "@uwdata/flechette/src/encode/footer.js" {
  export { writeFooter } from "@uwdata/flechette/dist/types/encode/footer.js";
}

declare module "@uwdata/flechette/src/encode/message.js" {
  export { writeMessage } from "@uwdata/flechette/dist/types/encode/message.js";
}

declare module "@uwdata/flechette/src/encode/schema.js" {
  export { encodeSchema } from "@uwdata/flechette/dist/types/encode/schema.js";
}
