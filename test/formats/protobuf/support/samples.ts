/** Schemas that protoc accepts, and that use the corners of each syntax. */
export const SAMPLES = {
  proto3: String.raw`
    syntax = 'proto' "3";
    package shop . v1;
    import "google/protobuf/descriptor.proto";
    import public "google/protobuf/timestamp.proto";
    option java_package = "com.\x65xample\056shop";;
    extend google.protobuf.FieldOptions { Rule rule = 50000; repeated string tag = 50001; }
    message Rule { double least = 1; repeated string among = 2; Rule inner = 3; }

    // Detached.

    // An order.
    // Two lines.
    message Order {
      option deprecated = true;
      message First {}
      map<string, Order> by_name = 0x10;
      enum State { option allow_alias = true; NEW = 0; FRESH = 0; /** Paid. */ PAID = 010; LOST = -1 [deprecated = true]; }
      message Last { message Order { .shop.v1.Order outer = 1; Order inner = 2; v1.Rule rule = 3; } }
      State state = 1; // After the field.
      /*
       * In a block.
       */
      optional sint64 message = 2 [json_name = "m", (tag) = "a", (tag) = "b"];
      repeated fixed32 loose = 3 [packed = false, (rule) = { least: -1.5e3 among: ["x", "y"]; inner < least: inf > }];
      oneof pay { string card = 4 [(rule).least = 2]; google.protobuf.Timestamp due = 5; }
      reserved 6, 100 to max;
      reserved "gone";
    }
    // Takes orders.
    service Orders {
      rpc Get (Order) returns (Order);
      rpc Watch (stream Order) returns (stream .shop.v1.Rule) { option idempotency_level = IDEMPOTENT; }
    }`,
  proto2: String.raw`
    syntax = "proto2";
    package old;
    message Page {
      required int32 id = 1;
      optional string title = 2 [default = "caf\303\251 \"\u00e9\U0001F600\n"];
      optional bytes mark = 3 [default = "\xff\0'"];
      optional uint64 most = 4 [default = 0xFFFFFFFFFFFFFFFF];
      optional double floor = 5 [default = -inf];
      optional Kind kind = 6 [default = BLOG];
      message Before {}
      repeated group Link = 7 { required string url = 8; }
      message After {}
      repeated int32 ranks = 9 [packed = true];
      oneof body { group Text = 10 { optional bool bold = 1; } float score = 11 [default = .5]; }
      enum Kind { NEWS = 1; BLOG = 2; }
      extensions 100 to 199, 1000 to max;
    }
    extend Page { optional int32 visit_count = 100; repeated group Note = 101 { optional string text = 1; } }
    message Holder { extend Page { repeated Page related = 1000; } }`,
  editions: `
    edition = "2024";
    package next;
    import "google/protobuf/cpp_features.proto";
    option features = { field_presence: IMPLICIT message_encoding: DELIMITED };
    option features.(pb.cpp).string_type = STRING;
    export message Node {
      int32 plain = 1;
      int32 maybe = 2 [features.field_presence = EXPLICIT, default = 4];
      int32 needed = 3 [features.field_presence = LEGACY_REQUIRED];
      Node child = 4;
      Node sized = 5 [features.message_encoding = LENGTH_PREFIXED];
      repeated int32 packed = 6;
      repeated int32 loose = 7 [features.repeated_field_encoding = EXPANDED];
      map<int32, Node> nodes = 8;
      local enum Shut { option features.enum_type = CLOSED; ONE = 1; }
      repeated Shut shut = 9;
      reserved gone;
    }`,
};
