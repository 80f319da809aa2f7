/** The MTU of links that have no packets of their own. */
export const STREAM_MTU = 65_000;

/** The MTU of the stock client, which suits a slow cable. */
export const SMALL_MTU = 512;

/** Room for a CREATE_CLIENT with a key. */
export const MIN_MTU = 32;

/** How many bytes may wait for one connection. Senders that heed `busy` stay far below it. */
export const MAX_QUEUED_BYTES = 1 << 20;

export const QUEUE_FULL = "the far end is not reading; a message to it was dropped";

export function tooLarge(message: { readonly length: number }, limit: number): string {
  return `a message of ${message.length} bytes is over the limit of ${limit}`;
}

const CLOSE_GRACE_MS = 250;

/** Gives last words a moment to leave. Resolves to whether they did. */
export async function withinGrace(work: Promise<unknown>): Promise<boolean> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const finished = await new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, CLOSE_GRACE_MS, false);
    work.then(
      () => resolve(true),
      () => resolve(false),
    );
  });
  clearTimeout(timer);
  return finished;
}
