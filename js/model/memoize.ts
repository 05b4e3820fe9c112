/**
 * Compiles each node of a cyclic graph to a function, once. A node that is met again while it is being
 * compiled gets a forwarder, so only recursive types pay for the extra call.
 */
export function memoizeCompiler<Node, Args extends unknown[], Result>(
  build: (node: Node) => (...args: Args) => Result,
): (node: Node) => (...args: Args) => Result {
  const compiled = new Map<Node, (...args: Args) => Result>();
  return (node) => {
    let run = compiled.get(node);
    if (run) return run;
    compiled.set(node, (...args) => (run as (...args: Args) => Result)(...args));
    try {
      run = build(node);
    } catch (error) {
      compiled.clear();
      throw error;
    }
    compiled.set(node, run);
    return run;
  };
}

/** Measures each node of a cyclic graph once. A node that contains itself counts as `onCycle`. */
export function memoizeMeasure<Node>(
  onCycle: number,
  measure: (node: Node) => number,
): (node: Node) => number {
  const results = new Map<Node, number>();
  return (node) => {
    let result = results.get(node);
    if (result !== undefined) return result;
    results.set(node, onCycle);
    result = measure(node);
    results.set(node, result);
    return result;
  };
}

export function sumOf<T>(items: readonly T[], measure: (item: T) => number): number {
  return items.reduce((total, item) => total + measure(item), 0);
}

export function maxOf<T>(items: readonly T[], measure: (item: T) => number): number {
  return items.reduce((most, item) => Math.max(most, measure(item)), 0);
}
