/** The signature that each reader and requester first met. It was written for that one and no other. */
const pins = new WeakMap<object, string>();

/** Returns the cause, in words, if `signature` is not the one that `endpoint` knows. */
export function signatureConflict(endpoint: object, signature: string): string | undefined {
  const pinned = pins.get(endpoint);
  if (pinned === undefined) pins.set(endpoint, signature);
  else if (pinned !== signature)
    return `the signature changed from ${pinned} to ${signature}; create the entity anew`;
  return undefined;
}
