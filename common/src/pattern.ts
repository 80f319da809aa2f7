/** In a pattern, `*` stands for any text within one segment of a name, and `**` for any at all. */
export function matcherOf(pattern: string): (name: string) => boolean {
  const parts = pattern.split(/(\*+)/);
  return (name) => matches(parts, name);
}

/**
 * Tracks every position in the name that the pattern could have reached. A regular expression would backtrack
 * instead, and a client could choose a name on which that takes exponential time.
 */
function matches(pattern: readonly string[], name: string): boolean {
  let places = new Set([0]);
  for (const part of pattern) {
    const next = new Set<number>();
    for (let place of places) {
      if (!part.startsWith("*")) {
        if (name.startsWith(part, place)) next.add(place + part.length);
        continue;
      }
      while (
        !next.has(place) &&
        next.add(place) &&
        place < name.length &&
        (part !== "*" || name[place] !== "/")
      )
        place++;
    }
    places = next;
  }
  return places.has(name.length);
}
