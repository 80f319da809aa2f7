/**
 * Reaches the mDNS server inside bonjour-service, which the package does not export, for its codec and responder.
 *
 * The public `publish` and `find` do not serve us: they announce every address on one interface, cannot change a
 * TXT record without a goodbye, and hide malformed packets. The server is patched in three ways. It gets a stand-in
 * for its socket, so that we choose the network. Its `respond` is wrapped, so that answers can be rate-limited. Its
 * warnings are thrown, so that we learn who sent a malformed packet.
 */
import { EventEmitter } from "node:events";
import { checkPrivateMembers } from "@xrce/common";
import * as serverModule from "bonjour-service/dist/lib/mdns-server.js";
import type { DnsRecord } from "../mdns/records.ts";
import type { AgentAddress } from "../types.ts";

export const BONJOUR_SERVICE = "bonjour-service@1.4.4";

interface DnsResponse {
  readonly answers: DnsRecord[];
  readonly additionals?: DnsRecord[];
}

/** The part of `multicast-dns` that we use, which bonjour-service leaves untyped. */
interface MulticastDns extends EventEmitter {
  query(name: string, type: string): void;
  respond: (response: DnsResponse, sent: () => void) => void;
}

export interface MdnsServerHooks {
  /** Sends a packet to the mDNS group. */
  send(packet: Uint8Array): Promise<void>;
  /** Called before each answer to a question. If it returns false, the answer is dropped. */
  mayAnswer(): boolean;
  onRecords(records: DnsRecord[], source: AgentAddress): void;
}

/** An mDNS server that has no socket of its own. */
export interface MdnsServer {
  /** Handles a packet, and throws if it does not decode. */
  receive(packet: Uint8Array, source: AgentAddress): void;
  query(name: string, type: string): void;
  /** Answers questions from these records, in place of the earlier ones. */
  serve(records: DnsRecord[]): void;
  /** Sends records unasked, whatever `mayAnswer` says. */
  broadcast(records: DnsRecord[]): Promise<void>;
}

/** Returns the server's class, having checked a trial instance of it, which opens no socket. */
export function serverClassOf(module: unknown): typeof serverModule.Server {
  checkPrivateMembers(BONJOUR_SERVICE, "mdns-server.js", module, { Server: "function" });
  const { Server } = module as typeof serverModule;
  const trial = new Server({ socket: new EventEmitter(), bind: false } as object);
  checkPrivateMembers(BONJOUR_SERVICE, "Server", trial, {
    register: "function",
    unregister: "function",
    mdns: "object",
  });
  checkPrivateMembers(BONJOUR_SERVICE, "Server.mdns", trial.mdns, {
    on: "function",
    query: "function",
    respond: "function",
  });
  return Server;
}

const BonjourServer = serverClassOf(serverModule);

export function createMdnsServer(hooks: MdnsServerHooks): MdnsServer {
  const socket = Object.assign(new EventEmitter(), {
    send(packet: Uint8Array, _offset: number, _length: number, _port: number, _to: string, sent: () => void) {
      void hooks.send(packet).then(sent);
    },
  });
  const server = new BonjourServer({ socket, bind: false } as object);
  const mdns = server.mdns as MulticastDns;

  const { respond } = mdns;
  mdns.respond = (response, sent) => hooks.mayAnswer() && respond(response, sent);
  mdns.on("response", ({ answers, additionals = [] }: DnsResponse, source: AgentAddress) =>
    hooks.onRecords([...answers, ...additionals], source),
  );
  // A warning does not say who sent the packet. It is emitted inside `receive`, whose caller knows.
  mdns.on("warning", (error) => {
    throw error;
  });

  let served: DnsRecord[] = [];
  return {
    receive: (packet, source) => void socket.emit("message", Buffer.from(packet), source),
    query: (name, type) => mdns.query(name, type),
    serve(records) {
      server.unregister(served);
      server.register((served = records));
    },
    broadcast: (answers) => new Promise((sent) => respond({ answers }, sent)),
  };
}
