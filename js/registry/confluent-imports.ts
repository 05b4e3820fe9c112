// The .proto files that a registry supplies itself, so that schemas import them without a reference.
import { enumText, messageText } from "../formats/protobuf/schema/shorthand.js";

function file(packageName: string, imports: string[], ...declarations: string[]): string {
  const lines = imports.map((name) => `import "google/protobuf/${name}.proto";\n`).join("");
  return `syntax = "proto3";\npackage ${packageName};\n${lines}${declarations.join("")}`;
}

function message(name: string, fields: string): string {
  return messageText("", name, fields, []);
}

function googleType(name: string, fields: string, ...imports: string[]): string {
  return file("google.type", imports, message(name, fields));
}

function googleEnum(name: string, members: string): string {
  return file("google.type", [], enumText(name, "", members));
}

const META_OWNERS = {
  File: "file",
  Message: "message",
  Field: "field",
  Enum: "enum",
  EnumValue: "enum_value",
};

const FILES: Record<string, () => string> = {
  "confluent/meta": () =>
    file(
      "confluent",
      ["descriptor"],
      message("Meta", "string doc 1, map<string,string> params 2, string[] tags 3, Rule[] rules 4"),
      message("Rule", "string name 1, string doc 2, string expr 3, string sql 4"),
      ...Object.entries(META_OWNERS).map(
        ([owner, name]) => `extend google.protobuf.${owner}Options { Meta ${name}_meta = 1088; }\n`,
      ),
    ),
  "confluent/type/decimal": () =>
    file("confluent.type", [], message("Decimal", "bytes value 1, uint32 precision 2, int32 scale 3")),
  "confluent/type/variant": () =>
    file("confluent.type", [], message("Variant", "bytes metadata 1, bytes value 2")),
  "google/type/calendar_period": () =>
    googleEnum("CalendarPeriod", "CALENDAR_PERIOD_UNSPECIFIED DAY WEEK FORTNIGHT MONTH QUARTER HALF YEAR"),
  "google/type/color": () =>
    googleType(
      "Color",
      "float red 1, float green 2, float blue 3, google.protobuf.FloatValue alpha 4",
      "wrappers",
    ),
  "google/type/date": () => googleType("Date", "int32 year 1, int32 month 2, int32 day 3"),
  "google/type/datetime": () =>
    file(
      "google.type",
      ["duration"],
      `message DateTime { int32 year = 1; int32 month = 2; int32 day = 3; int32 hours = 4; int32 minutes = 5;
        int32 seconds = 6; int32 nanos = 7;
        oneof time_offset { google.protobuf.Duration utc_offset = 8; TimeZone time_zone = 9; } }\n`,
      message("TimeZone", "string id 1, string version 2"),
    ),
  "google/type/dayofweek": () =>
    googleEnum(
      "DayOfWeek",
      "DAY_OF_WEEK_UNSPECIFIED MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY",
    ),
  "google/type/decimal": () => googleType("Decimal", "string value 1"),
  "google/type/expr": () =>
    googleType("Expr", "string expression 1, string title 2, string description 3, string location 4"),
  "google/type/fraction": () => googleType("Fraction", "int64 numerator 1, int64 denominator 2"),
  "google/type/interval": () =>
    googleType(
      "Interval",
      "google.protobuf.Timestamp start_time 1, google.protobuf.Timestamp end_time 2",
      "timestamp",
    ),
  "google/type/latlng": () => googleType("LatLng", "double latitude 1, double longitude 2"),
  "google/type/money": () => googleType("Money", "string currency_code 1, int64 units 2, int32 nanos 3"),
  "google/type/month": () =>
    googleEnum(
      "Month",
      "MONTH_UNSPECIFIED JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER",
    ),
  "google/type/phone_number": () =>
    file(
      "google.type",
      [],
      `message PhoneNumber { ${message("ShortCode", "string region_code 1, string number 2")}
        oneof kind { string e164_number = 1; ShortCode short_code = 2; } string extension = 3; }\n`,
    ),
  "google/type/postal_address": () =>
    googleType(
      "PostalAddress",
      `int32 revision 1, string region_code 2, string language_code 3, string postal_code 4, string sorting_code 5,
      string administrative_area 6, string locality 7, string sublocality 8, string[] address_lines 9,
      string[] recipients 10, string organization 11`,
    ),
  "google/type/quaternion": () => googleType("Quaternion", "double x 1, double y 2, double z 3, double w 4"),
  "google/type/timeofday": () =>
    googleType("TimeOfDay", "int32 hours 1, int32 minutes 2, int32 seconds 3, int32 nanos 4"),
};

export function confluentImport(path: string): string | undefined {
  const name = path.slice(0, -".proto".length);
  return path.endsWith(".proto") && Object.hasOwn(FILES, name) ? FILES[name]() : undefined;
}
