/** A request that cannot be granted: the status to answer with, and the cause in words. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}
