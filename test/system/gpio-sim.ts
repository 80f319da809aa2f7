import { mkdirSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";

let count = 0;

/** A chip of eight lines, made by the gpio-sim module. It starts unplugged. The kernel hogs line 7 as "heater". */
export function simulatedChip(label = "bench") {
  const device = `/sys/kernel/config/gpio-sim/chip${count++}`;
  const folders = ["", "/bank", "/bank/line7", "/bank/line7/hog"].map((folder) => device + folder);
  const read = (file) => readFileSync(file, "utf8").trim();
  const name = () => read(`${device}/bank/chip_name`);
  const line = (pin) => `/sys/devices/platform/${read(`${device}/dev_name`)}/${name()}/sim_gpio${pin}`;

  for (const folder of folders) mkdirSync(folder);
  writeFileSync(`${device}/bank/label`, label);
  writeFileSync(`${device}/bank/num_lines`, "8");
  writeFileSync(`${device}/bank/line7/hog/name`, "heater");
  writeFileSync(`${device}/bank/line7/hog/direction`, "output-low");

  return {
    path: () => `/dev/${name()}`,
    plug: () => writeFileSync(`${device}/live`, "1"),
    unplug: () => writeFileSync(`${device}/live`, "0"),
    /** What a voltmeter would show. */
    level: (pin) => Number(read(`${line(pin)}/value`)),
    /** Takes an input through these levels from outside. */
    apply(pin, ...levels) {
      const pull = `${line(pin)}/pull`;
      for (const level of levels) writeFileSync(pull, level ? "pull-up" : "pull-down");
    },
    close() {
      if (read(`${device}/live`) === "1") this.unplug();
      for (const folder of folders.toReversed()) rmdirSync(folder);
    },
  };
}
