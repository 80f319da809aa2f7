import { isLoopback } from "@xrce/transports";
import { expect } from "chai";

describe("loopback", () => {
  it("is this machine's own addresses and name, and no name that only looks like them", () => {
    const own = ["127.0.0.1", "127.8.9.10", "::1", "::ffff:127.0.0.1", "localhost"];
    const others = ["", "10.0.0.127", "::ffff:10.0.0.1", "::1:1", "127.0.0.1.example.org", "localhost.lan"];
    expect([...own, ...others].filter(isLoopback)).to.deep.equal(own);
  });
});
