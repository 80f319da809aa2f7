export { MAX_FRAMED_LENGTH } from "./length.ts";
export { encodeSerialFrame, SerialDecoder, type SerialFrame } from "./serial.ts";
export { encodeTcpFrame, TcpDecoder } from "./tcp.ts";
