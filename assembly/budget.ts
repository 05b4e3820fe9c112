import { Address, Register } from "../js/engine/kernel/ops";

@inline export function register(index: Register): f64 {
  return load<f64>(Address.Registers + index * 8);
}

@inline export function setRegister(index: Register, value: f64): void {
  store<f64>(Address.Registers + index * 8, value);
}

/** Each of these counts against a limit, and says whether that still holds. */
@inline export function spend(cost: f64): bool {
  const spent = register(Register.Spent) + cost;
  setRegister(Register.Spent, spent);
  return spent <= register(Register.Allowance);
}

export function spendEmptyItems(count: f64): bool {
  const total = register(Register.EmptyItems) + count;
  setRegister(Register.EmptyItems, total);
  return total <= register(Register.MaxEmptyItems);
}

/** Walkers return the position after a value, or this. JS then reads the input again to say why. */
export const REFUSED: usize = 0;

export let overran = false;

/** Refuses, and notes that more input might have helped. */
export function overrun(): usize {
  overran = true;
  return REFUSED;
}

export function clearOverrun(): void {
  overran = false;
}
