/**
 * The encoding of the agent's own topics and services. `Client` loads this module on first use, so that a program
 * which asks for neither nodes nor the status never loads the CBOR library.
 *
 * Keep its imports this narrow. In a bundle of one file, every module that a dynamic import can reach is wrapped in
 * code that initialises it late, and for the whole of @xrce/protocol those wrappers are a noticeable part of the size.
 */
export { decodeCbor as decode, encodeCbor as encode } from "@xrce/protocol/cbor";
