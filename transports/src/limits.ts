/** The limits on size and time that all transports share, and the words in which a breach is reported. */
/** The default MTU of links over a byte stream, which has no packet size to respect. */
export const STREAM_MTU = 65_000;

/** The default MTU of eProsima's C client. It is also ours on a serial line, where a long message blocks others. */
export const SMALL_MTU = 512;

/** The smallest MTU that still has room for a CREATE_CLIENT message with a client key in its header. */
export const MIN_MTU = 32;

/** How many bytes may wait for one connection. Senders that heed `busy` stay far below it. */
export const MAX_QUEUED_BYTES = 1 << 20;

export const QUEUE_FULL = "the far end is not reading; a message to it was dropped";

export function tooLarge(message: { readonly length: number }, limit: number): string {
  return `a message of ${message.length} bytes is over the limit of ${limit}`;
}

const CLOSE_GRACE_MS = 250;

/**
 * Waits a short while for `work`, so that what is sent just before closing can leave, but a stuck peer cannot hold
 * up the close. Resolves to whether the work succeeded in time.
 */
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
