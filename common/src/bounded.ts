/** Collections whose keys come from outside, and which must therefore not grow without limit. */

/** A map that forgets its oldest entry to make room for a new one. Setting a key again makes it the newest. */
export class BoundedMap<Key, Value> extends Map<Key, Value> {
  readonly #limit: number;
  readonly #onEvicted: ((value: Value, key: Key) => void) | undefined;

  /** `onEvicted` is called for each entry that had to make room, after it has been removed. */
  constructor(limit: number, onEvicted?: (value: Value, key: Key) => void) {
    super();
    this.#limit = limit;
    this.#onEvicted = onEvicted;
  }

  override set(key: Key, value: Value): this {
    this.delete(key);
    super.set(key, value);
    if (this.size <= this.#limit) return this;
    const [[oldestKey, oldestValue]] = this;
    this.delete(oldestKey);
    this.#onEvicted?.(oldestValue, oldestKey);
    return this;
  }
}

/** A set that forgets its oldest member to make room for a new one. Adding a member again changes nothing. */
export class BoundedSet<Member> extends Set<Member> {
  readonly #limit: number;

  constructor(limit: number) {
    super();
    this.#limit = limit;
  }

  override add(member: Member): this {
    super.add(member);
    if (this.size > this.#limit) this.delete(this.values().next().value!);
    return this;
  }
}
