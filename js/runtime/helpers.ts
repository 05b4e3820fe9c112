// What the specialised code of generated files calls. Those files outlive a release, so a name here is
// never removed and never changes its meaning.

export { asMap, giveUp, objectKeys } from "../engine/generator/helpers.js";
export { int64FromString, int64ToBigInt, int64ToNumber, int64ToString } from "../model/int64.js";
export { dateFromDays, dateFromMillis, dateToDays, dateToMillis } from "../model/logical/date.js";
export {
  bigDecimalFromBytes,
  bigDecimalToBytes,
  decimalFromBytes,
  decimalToBytes,
} from "../model/logical/decimal.js";
export { durationFromBytes, durationToBytes } from "../model/logical/duration.js";
export { uuidFromBytes, uuidToBytes } from "../model/logical/uuid.js";
export { asList, asRecord, kindOf, ownKey, refuseExtraKeys, setKey, wrapperKey } from "../model/values.js";
