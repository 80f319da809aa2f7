import { encodeControl, NO_SESSION, readClientPayload, SubmessageReader } from "@xrce/protocol";
import type { Link } from "@xrce/transports";
import { PING } from "../core/wire.ts";

/** Pings without a session. Other messages still reach whoever was receiving them. */
export async function pingAgentAttempts(link: Link, timeout: number, attempts: number): Promise<boolean> {
  const { onMessage } = link;
  let answered = false;
  for (let attempt = 0; attempt < attempts && !answered; attempt++) {
    let timer;
    answered = await new Promise<boolean>((resolve) => {
      timer = setTimeout(resolve, timeout, false);
      link.onMessage = (message) => {
        const answer =
          message[0] === NO_SESSION.sessionId
            ? new SubmessageReader(message, readClientPayload).next()
            : undefined;
        if (answer?.type === "INFO") resolve(answer.availability > 0);
        else onMessage(message);
      };
      link.send(encodeControl(NO_SESSION, PING));
    });
    clearTimeout(timer);
  }
  link.onMessage = onMessage;
  return answered;
}
