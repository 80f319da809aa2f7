// Machines whose interfaces and sockets exist only in memory, in virtual time.

import { install } from "@sinonjs/fake-timers";
import { expect } from "chai";
import { announceOn } from "../../discovery/src/announce.ts";
import { AgentEventStream } from "../../discovery/src/event-stream.ts";
import { networksOf } from "../../discovery/src/network.ts";
import { Search } from "../../discovery/src/search.ts";

const isGroup = (address) => Number(address.split(".")[0]) >= 224;

export class Machine {
  sockets = new Set<any>();
  sent = [];
  busyPorts = new Set();
  plugged = true;

  /** `interfaces` maps names to addresses, each on a /24. */
  constructor(
    readonly world,
    readonly interfaces,
  ) {
    world.machines.push(this);
  }

  networks() {
    const entry = (address, netmask, prefix): any => [
      { family: "IPv4", address, netmask, cidr: `${address}/${prefix}` },
    ];
    const others = Object.entries(this.interfaces).map(([name, address]) => [
      name,
      entry(address, "255.255.255.0", 24),
    ]);
    return networksOf({ lo: entry("127.0.0.1", "255.0.0.0", 8), ...Object.fromEntries(others) });
  }

  /** The default route is by the last interface. */
  route(address) {
    return this.networks().find((network) => network.contains(address)) ?? this.networks().at(-1);
  }

  async routeTo({ address }) {
    return this.route(address).address;
  }

  async resolve(name) {
    if (!/^[\d.]+$/.test(name)) throw new Error("ENOTFOUND");
    return name;
  }

  async bind({ address, port, via = undefined }, receive) {
    if (this.busyPorts.has(port)) throw new Error("EADDRINUSE");
    const socket = { address, port: port || this.world.nextPort++, via, receive };
    this.sockets.add(socket);
    return {
      send: async (datagram, to) => void (this.sockets.has(socket) && this.#send(socket, datagram, to)),
      close: async () => void this.sockets.delete(socket),
    };
  }

  /** As on Linux, a group's traffic reaches every socket bound to it, on whichever interface it was joined. */
  deliver(datagram, source, to, cidr) {
    const bound = [...this.sockets].filter(({ port }) => port === to.port);
    const members = bound.filter(({ address }) => address === to.address);
    if (isGroup(to.address)) {
      if (members.some(({ via }) => via.cidr === cidr))
        members.forEach((each) => each.receive(datagram, source));
    } else if (this.networks().some(({ address }) => address === to.address)) {
      (members.at(-1) ?? bound.find(({ address }) => address === "0.0.0.0"))?.receive(datagram, source);
    }
  }

  #send(socket, datagram, to) {
    const out = isGroup(to.address) ? socket.via : this.route(to.address);
    const unbound = isGroup(socket.address) || socket.address === "0.0.0.0";
    const source = { address: unbound ? out.address : socket.address, port: socket.port };
    this.sent.push({ datagram, source, to });
    if (!this.plugged) return;
    for (const machine of out.name === "lo" ? [this] : this.world.machines) {
      setTimeout(() => machine.deliver(datagram, source, to, out.cidr), 1);
    }
  }
}

/** Gives each test of the suite an empty world, and checks that closing leaves no socket and no timer. */
export function mockWorld() {
  const opened = [];
  const world = {
    clock: undefined,
    machines: [],
    nextPort: 40_000,
    machine: (interfaces = {}) => new Machine(world, interfaces),
    pass: (ms) => world.clock.tickAsync(ms),

    /** Runs the clock until `promise` settles. */
    async settle(promise) {
      let settled = false;
      promise.finally(() => (settled = true)).catch(() => {});
      while (!settled) await world.pass(10);
      return promise;
    },

    async announce(machine, options = {}) {
      const malformed = [];
      const problems = [];
      const announcement = await announceOn(machine, {
        name: "rig",
        urls: () => ["udp://0.0.0.0:8888"],
        nodes: () => [],
        onMalformed: (source, reason) => malformed.push({ source, reason }),
        onProblem: (message) => problems.push(message),
        ...options,
      });
      opened.push(announcement);
      return { ...announcement, malformed, problems };
    },

    browser(machine, options: any = {}) {
      const browser = new AgentEventStream(
        async (onAgents) => new Search(machine, options, onAgents),
        options.signal,
      );
      opened.push(browser);
      return browser;
    },

    /** The events of a browse, as they come. */
    watch(machine, options = {}) {
      const events = [];
      void (async () => {
        for await (const event of world.browser(machine, options)) events.push(event);
      })();
      return events;
    },

    /** A bare socket, with what it has received. */
    async socket(machine, binding) {
      const received = [];
      const port = await machine.bind(binding, (datagram, source) => received.push({ datagram, source }));
      opened.push(port);
      return { ...port, received };
    },
  };

  beforeEach(() => {
    world.machines = [];
    world.clock = install({
      toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "performance"],
    });
  });

  afterEach(async () => {
    try {
      while (opened.length > 0) await opened.pop().close();
      await world.pass(5);
      expect(world.machines.flatMap(({ sockets }) => [...sockets])).to.deep.equal([]);
      expect(world.clock.countTimers()).to.equal(0);
    } finally {
      world.clock.uninstall();
    }
  });

  return world;
}
