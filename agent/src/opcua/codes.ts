/** OPC UA's codes for our errors, qualities and security modes. */
import { type ErrorCode, type Quality, XrceError } from "@xrce/protocol";
import { MessageSecurityMode, SecurityPolicy, type StatusCode, StatusCodes } from "node-opcua";
import type { SecurityMode } from "./security.ts";

export const MODES: Readonly<Record<SecurityMode, MessageSecurityMode>> = {
  none: MessageSecurityMode.None,
  sign: MessageSecurityMode.Sign,
  encrypt: MessageSecurityMode.SignAndEncrypt,
};

/** The security policies that the standard has not deprecated, strongest first. */
export const POLICIES = [
  SecurityPolicy.Aes256_Sha256_RsaPss,
  SecurityPolicy.Aes128_Sha256_RsaOaep,
  SecurityPolicy.Basic256Sha256,
];

export const QUALITY_STATUSES: Readonly<Record<Quality, StatusCode>> = {
  good: StatusCodes.Good,
  uncertain: StatusCodes.Uncertain,
  bad: StatusCodes.Bad,
};

/** The status codes that mean each of our errors. The server sends the first, and the driver knows them all. */
const STATUSES: Partial<Record<ErrorCode, readonly StatusCode[]>> = {
  TIMEOUT: [StatusCodes.BadTimeout],
  OFFLINE: [StatusCodes.BadNoCommunication, StatusCodes.BadNotConnected],
  INVALID_ARGUMENT: [StatusCodes.BadInvalidArgument, StatusCodes.BadOutOfRange, StatusCodes.BadTypeMismatch],
  NOT_FOUND: [StatusCodes.BadNotFound, StatusCodes.BadNodeIdUnknown, StatusCodes.BadMethodInvalid],
  READ_ONLY: [StatusCodes.BadNotWritable],
  BUSY: [StatusCodes.BadResourceUnavailable, StatusCodes.BadTooManyOperations],
  DENIED: [StatusCodes.BadUserAccessDenied],
  TOO_LARGE: [StatusCodes.BadRequestTooLarge],
  MALFORMED: [StatusCodes.BadEncodingError],
};

export function statusOf(error: unknown): StatusCode {
  if (!(error instanceof XrceError)) return StatusCodes.BadInternalError;
  return STATUSES[error.code]?.[0] ?? StatusCodes.BadDeviceFailure;
}

export function errorCodeOf(status: StatusCode): ErrorCode {
  const codes = Object.keys(STATUSES) as ErrorCode[];
  const code = codes.find((code) => STATUSES[code]!.some((known) => known.name === status.name));
  return code === undefined || code === "MALFORMED" ? "CALL_FAILED" : code;
}

/** A status has its severity in its top two bits. */
export function qualityOf({ value }: StatusCode): Quality {
  return (["good", "uncertain", "bad", "bad"] as const)[value >>> 30];
}
