import { expect } from "chai";
import { dummy } from "../../agent/src/drivers/dummy/index.ts";
import { expectError, startAgent } from "../support/harness.ts";
import { describeDriver } from "./conformance.ts";

const open = (options) => dummy(options, { directory: "." });

describeDriver(
  "dummy",
  async () => {
    const [present, absent] = [await open(""), await open("offline")];
    let current = absent;
    let connection;
    return {
      driver: { connect: (attempt) => current.connect((connection = attempt)) },
      plug: () => (current = present),
      unplug() {
        current = absent;
        connection.lost("unplugged");
      },
      call: (n) => ({ method: "echo_u8", args: [n], result: n }),
      event: { name: "ping", cause() {} },
      close() {},
    };
  },
  { neverPending: "every method returns its arguments at once" },
);

describe("the dummy driver", () => {
  let node;

  beforeEach(async () => {
    const host = await startAgent({ nodes: { d: await open("") } });
    node = await (await host.connect()).node("d");
    await node.waitFor("online");
  });

  it("has aura's export table", () => {
    expect(node.info.exports.map(({ id, name }) => `${id} ${name}`).join()).to.equal(
      "0 echo_str,1 echo_u8,2 echo_u16,3 echo_i16,4 echo_u32,5 ping,6 echo_i32,7 noargs_func," +
        "8 echo_seq,9 echo_bin,10 echo_buf,11 echo_u64,12 echo_i8,13 echo_i64",
    );
  });

  it("returns its arguments, with 64-bit integers exact", async () => {
    expect(await node.call("echo_u64", 2n ** 64n - 1n)).to.equal(2n ** 64n - 1n);
    expect(await node.call("echo_i64", -(2n ** 63n))).to.equal(-(2n ** 63n));
    expect(await node.call("echo_u64", 5)).to.equal(5n);
    expect(await node.call(8, 70_000, 300, 7)).to.deep.equal([70_000, 300, 7]);
    expect(await node.call("noargs_func")).to.equal(undefined);
    expect(Buffer.from(await node.call("echo_str", "hi")).toString()).to.equal("hi".padEnd(128, "\0"));
  });

  it("refuses an option that it does not have", async () => {
    await expectError(() => open("ofline"), "INVALID_ARGUMENT", /ofline/);
  });
});
