import { Register, Segment, Sink, Status } from "../js/engine/kernel/ops";
import { clearOverrun, overran, register, setRegister, spend } from "./budget";
import { Buffers, Check, isJson, Json } from "./instruction";
import { writeByte } from "./json/text";
import { resetDepth, walk } from "./walk";

const NEWLINE = 0x0a;

/** Runs `body` on each value of `count` segments. The registers say how far it got. */
export function run(sink: Sink, body: usize, segments: usize, count: u32): Status {
  clearOverrun();
  resetDepth();
  if (sink == Sink.Buffers) return runSegments<Buffers>(body, segments, count);
  return sink == Sink.Json ? runSegments<Json>(body, segments, count) : runSegments<Check>(body, segments, count);
}

function runSegments<S>(body: usize, segment: usize, count: u32): Status {
  const rootCost = register(Register.RootCost);
  const quota = register(Register.Quota);
  const maxMessageBytes = register(Register.MaxMessageBytes);
  for (let index: u32 = 0; index < count; index++, segment += Segment.Count * 4) {
    let pos = <usize>load<u32>(segment, Segment.Start * 4);
    const end = <usize>load<u32>(segment, Segment.End * 4);
    const values = load<i32>(segment, Segment.Values * 4);
    const pauseAt = <usize>load<u32>(segment, Segment.PauseAt * 4);
    let taken = 0;
    let paused = false;
    while (values < 0 ? pos < end || pauseAt != 0 : taken < values) {
      paused = register(Register.Spent) >= quota || (pauseAt != 0 && pos >= pauseAt);
      if (paused) break;
      if (values < 0) setRegister(Register.EmptyItems, 0);
      const next = spend(rootCost) ? walk<S>(body, pos, end) : 0;
      if (!next) return overran ? Status.Overrun : Status.Refused;
      const size = <f64>(<i32>(next - pos));
      if (size > maxMessageBytes || !spend(size)) return Status.Refused;
      if (isJson<S>()) writeByte(NEWLINE);
      pos = next;
      taken++;
    }
    setRegister(Register.Values, register(Register.Values) + taken);
    if (paused) {
      setRegister(Register.Segment, index);
      setRegister(Register.Position, pos - load<u32>(segment, Segment.Start * 4));
      setRegister(Register.ValuesInSegment, taken);
      return Status.Paused;
    }
    if (pos != end || pauseAt) return Status.Refused;
    setRegister(Register.EmptyItems, 0);
  }
  return Status.Done;
}
