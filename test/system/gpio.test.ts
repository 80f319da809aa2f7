import { bootGuest, GUEST_TIMEOUT } from "../support/guest/index.ts";
import { closeLater } from "../support/harness.ts";

describe("GPIO", function () {
  this.timeout(GUEST_TIMEOUT);

  it("works on a kernel's simulated chip", async () => {
    const guest = closeLater(await bootGuest(["gpio-sim"]));
    await guest.mocha("system/gpio.guest.ts");
  });
});
