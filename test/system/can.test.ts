import { bootGuest, GUEST_TIMEOUT } from "../support/guest/index.ts";
import { closeLater } from "../support/harness.ts";

describe("CAN FD", function () {
  this.timeout(GUEST_TIMEOUT);

  it("works on a kernel's virtual bus", async () => {
    const guest = closeLater(await bootGuest(["vcan", "vxcan", "can-raw", "sch_tbf"]));
    await guest.mocha("system/can.guest.ts");
  });
});
