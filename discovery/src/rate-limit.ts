const WINDOW_MS = 1000;

/** Anyone can forge a question from somebody else's address, so answers are rationed, by the second. */
export class RateLimit {
  /** Has at most `inAll` entries. */
  private readonly used = new Map<string, number>();
  private total = 0;
  private windowStart = -Infinity;

  constructor(
    private readonly each: number,
    private readonly inAll = each,
  ) {}

  allows(asker = ""): boolean {
    const now = performance.now();
    if (now - this.windowStart >= WINDOW_MS) {
      this.windowStart = now;
      this.total = 0;
      this.used.clear();
    }
    const used = this.used.get(asker) ?? 0;
    if (used >= this.each || this.total >= this.inAll) return false;
    this.used.set(asker, used + 1);
    this.total++;
    return true;
  }
}
