/**
 * What the far end of a session can take, and what it needs help with. This is the one place that
 * decides it, and each quirk of firmware stands here with its reason.
 *
 * "The C client" is eProsima's Micro XRCE-DDS Client, on which micro-ROS, PX4 and ArduPilot are built.
 */
import { MAX_PAYLOAD_LENGTH } from "../messages/header.ts";

export interface PeerProfile {
  /** Whether the peer speaks our extensions to XRCE, which docs/wire.md lists. */
  readonly extended: boolean;
  /**
   * How many DATA or STATUS submessages may share one message.
   *
   * The C client reads any number, but micro-ROS lets it read a whole message before the application
   * runs. It keeps samples in a pool of as few as one slot, and discards what does not fit, though it has
   * acknowledged it. It also misses the second of two statuses in a message, since it awaits one at a time.
   */
  readonly submessagesPerMessage: number;
  /**
   * Whether an acknowledgement must leave before data that is ready at the same time.
   *
   * micro-ROS reads messages while a reliable publish awaits its acknowledgement. A sample that arrives
   * then takes a slot of the pool, and is not handed to the application until the next wait has ended.
   */
  readonly needsAcknowledgementFirst: boolean;
  /** The most bytes of data in one submessage. Without our extensions, its 16-bit length field bounds that. */
  readonly maxDataSize: number;
  /**
   * The C client keeps all fragments of a sample in its history, and loops for ever on a sample that
   * needs one slot more. `HistoryProbe` finds out how many it has.
   */
  readonly holdsAllFragments: boolean;
  /** The C client skips the length of a reply twice, and so loses whatever follows it in the message. */
  readonly readsPastReplies: boolean;
  /**
   * The C client sends no HEARTBEAT while its application polls faster than every 100 ms. The loss of
   * its last messages would go unnoticed, so the receiver has to ask for them unprompted.
   */
  readonly omitsHeartbeats: boolean;
  /**
   * Whether the peer may give up messages that were never acknowledged. The specification lets a sender
   * say so in a HEARTBEAT. The C client does it without saying so: an ACKNACK that is older than the last
   * one makes it empty its whole send buffer.
   */
  readonly mayDiscardMessages: boolean;
}

/** A receiver acknowledges whole messages, so a slow one could not show progress on larger batches. */
const LARGEST_BATCH = 128;
/** The request id and the object id, which precede the data and count towards the submessage's length. */
const REQUEST_SIZE = 4;

/** Our own client or agent. A client also takes every agent for this, since eProsima's has none of the quirks. */
export const OUR_PEER: PeerProfile = {
  extended: true,
  submessagesPerMessage: LARGEST_BATCH,
  needsAcknowledgementFirst: false,
  maxDataSize: Infinity,
  holdsAllFragments: false,
  readsPastReplies: false,
  omitsHeartbeats: false,
  mayDiscardMessages: false,
};

/** Any other client. It is sent only what eProsima's agent would send. */
export const FIRMWARE_PEER: PeerProfile = {
  extended: false,
  submessagesPerMessage: 1,
  needsAcknowledgementFirst: true,
  maxDataSize: MAX_PAYLOAD_LENGTH - REQUEST_SIZE,
  holdsAllFragments: true,
  readsPastReplies: true,
  omitsHeartbeats: true,
  mayDiscardMessages: true,
};

export interface ClientTraits {
  /** From the property `xrce_max` of CREATE_CLIENT, which only our clients send. */
  readonly maxSampleSize?: number;
  /** The operator's word on whether this client takes several samples in a message. */
  readonly pack?: boolean;
}

/** The profile by which an agent serves a client. */
export function profileOfClient({ maxSampleSize, pack }: ClientTraits): PeerProfile {
  const usual = maxSampleSize === undefined ? FIRMWARE_PEER : { ...OUR_PEER, maxDataSize: maxSampleSize };
  return pack === undefined ? usual : { ...usual, submessagesPerMessage: pack ? LARGEST_BATCH : 1 };
}
