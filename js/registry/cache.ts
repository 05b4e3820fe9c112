/** Holds entries up to a total weight, and then drops the oldest. */
export class BoundedCache<Key, Value> {
  private readonly entries = new Map<Key, { value: Value; weight: number }>();
  private weight = 0;

  constructor(private readonly capacity: number) {}

  get(key: Key): Value | undefined {
    return this.entries.get(key)?.value;
  }

  set(key: Key, value: Value, weight = 1): Value {
    this.delete(key);
    this.weight += weight;
    for (const oldest of this.entries.keys()) {
      if (this.weight <= this.capacity) break;
      this.delete(oldest);
    }
    this.entries.set(key, { value, weight });
    return value;
  }

  private delete(key: Key): void {
    this.weight -= this.entries.get(key)?.weight ?? 0;
    this.entries.delete(key);
  }
}

/** Callers that ask for one key at once share one lookup. Nothing is kept after it ends, however it ends. */
export class InFlight<Key, Value> {
  private readonly pending = new Map<Key, Promise<Value>>();

  share(key: Key, start: () => Promise<Value>): Promise<Value> {
    let promise = this.pending.get(key);
    if (!promise) {
      promise = start().finally(() => this.pending.delete(key));
      this.pending.set(key, promise);
    }
    return promise;
  }
}
