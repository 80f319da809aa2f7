import { CBOR_TYPE } from "@xrce/protocol";
import { decodeRichCbor, encodeCbor } from "@xrce/protocol/cbor";
import type { DataType } from "./data-type.ts";

/** Carries any JavaScript value as CBOR. As with `JSON.parse`, its type is unknown, so name it in `subscribe<T>`. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export const cbor: DataType<any> = { name: CBOR_TYPE, encode: encodeCbor, decode: decodeRichCbor };
