import { install } from "@sinonjs/fake-timers";
import { listenOn, openLink } from "@xrce/transports";
import { expect } from "chai";
import fc from "fast-check";
import { MAX_QUEUED_FRAMES, CanSendQueue } from "../../transports/src/can/send-queue.ts";
import { expectFailure, range } from "./support.ts";

// What needs a bus is in system/can.guest.ts.
describe("can: URLs", () => {
  it("need an id of 29 bits for a link, and none for a listener", async () => {
    for (const query of ["", "?id=", "?id=-1", "?id=0x", "?id=1e3", "?id=0x20000000", "?id=536870912"]) {
      await expectFailure(() => openLink(`can:can0${query}`), "INVALID_ARGUMENT", /0 to 0x1fffffff/);
    }
    await expectFailure(() => listenOn("can:can0?id=1"), "INVALID_ARGUMENT", /parameters/);
  });

  it("need the name of an interface", async () => {
    for (const name of ["", "//can0", "..", "../lo", "sixteen-letters!", "a234567890123456"]) {
      await expectFailure(() => listenOn(`can:${name}`), "INVALID_ARGUMENT", /name the interface/);
    }
  });

  it("refuse an MTU that no frame holds", async () => {
    await expectFailure(() => openLink("can:can0?id=1&mtu=64"), "INVALID_ARGUMENT", /32 to 63/);
  });
});

describe("the CAN send queue", () => {
  let clock;
  beforeEach(() => (clock = install({ toFake: ["setTimeout", "clearTimeout", "performance"] })));
  afterEach(() => clock.uninstall());

  function queueBefore(hasRoom) {
    const seen = { attempts: 0, sent: [], drains: 0, stalls: [] };
    const queue = new CanSendQueue({
      send: ({ id }) => (seen.attempts++, hasRoom() && seen.sent.push(id) > 0),
      drained: () => seen.drains++,
      stalled: (frames) => seen.stalls.push(frames),
    });
    return { seen, queue, push: (id) => queue.push({ id, data: Buffer.alloc(0) }) };
  }

  it("sends every frame once and in order, whenever the kernel refuses", () => {
    const refusals = fc.array(fc.nat(12), { minLength: 1, maxLength: 200 });
    fc.assert(
      fc.property(refusals, fc.nat(5), (counts, pause) => {
        const answers = counts.flatMap((count) => [...Array(count).fill(false), true]);
        const { seen, queue, push } = queueBefore(() => answers.shift());
        for (const id of counts.keys()) {
          push(id);
          clock.tick(pause);
        }
        while (queue.busy) clock.next();
        expect(seen.sent).to.deep.equal(range(counts.length));
        expect(seen.drains > 0).to.equal(counts.some(Boolean));
      }),
      { seed: 1 },
    );
  });

  it("is bounded, and gives up on a dead bus after a second of ever rarer attempts", () => {
    const { seen, queue, push } = queueBefore(() => false);
    expect(
      range(MAX_QUEUED_FRAMES + 1)
        .map(push)
        .indexOf(false),
    ).to.equal(MAX_QUEUED_FRAMES);
    clock.tick(999);
    expect(queue.busy).to.equal(true);
    clock.runAll();
    expect(seen).to.deep.include({ stalls: [MAX_QUEUED_FRAMES], drains: 1 });
    expect(seen.attempts).to.be.below(30);
    expect(queue.busy).to.equal(false);
  });
});
