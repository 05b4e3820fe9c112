import type { Declaration, Edition } from "./declarations.js";

/** The features that bear on data or on linking. proto2 and proto3 are two fixed sets of them. */
export interface Features {
  field_presence: "EXPLICIT" | "IMPLICIT" | "LEGACY_REQUIRED";
  enum_type: "OPEN" | "CLOSED";
  repeated_field_encoding: "PACKED" | "EXPANDED";
  message_encoding: "LENGTH_PREFIXED" | "DELIMITED";
  json_format: "ALLOW" | "LEGACY_BEST_EFFORT";
  default_symbol_visibility: "EXPORT_ALL" | "EXPORT_TOP_LEVEL" | "LOCAL_ALL" | "STRICT";
}

export function editionFeatures(edition: Edition): Features {
  const isProto2 = edition === "proto2";
  return {
    field_presence: edition === "proto3" ? "IMPLICIT" : "EXPLICIT",
    enum_type: isProto2 ? "CLOSED" : "OPEN",
    repeated_field_encoding: isProto2 ? "EXPANDED" : "PACKED",
    message_encoding: "LENGTH_PREFIXED",
    json_format: isProto2 ? "LEGACY_BEST_EFFORT" : "ALLOW",
    default_symbol_visibility: edition === "2024" ? "EXPORT_TOP_LEVEL" : "EXPORT_ALL",
  };
}

/** What a declaration inherits, with its own `features.*` options on top. */
export function featuresOf({ options }: Pick<Declaration, "options">, inherited: Features): Features {
  let features = inherited;
  for (const { name, value } of options) {
    const feature = name.replace(/^features\./, "");
    if (feature !== name && Object.hasOwn(features, feature))
      features = { ...features, [feature]: value.value };
  }
  return features;
}
