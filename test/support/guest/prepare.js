// Makes what the guest boots from, out of Debian's current kernel packages. They are unpacked, never installed.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";

const INIT = join(import.meta.dirname, "init.sh");
/** What it takes to reach the host's files, where all other modules are. */
const BOOT_MODULES = ["virtio_pci", "virtio_console", "9pnet_virtio", "9p", "overlay"];

const recipe = createHash("sha256")
  .update(fs.readFileSync(import.meta.filename))
  .update(fs.readFileSync(INIT));

/** Holds `vmlinuz`, `initramfs` and `modules`. It exists only once it is complete. */
export const cache = join(
  process.env.XDG_CACHE_HOME || join(homedir(), ".cache"),
  `xrce/guest-${recipe.digest("hex").slice(0, 12)}`,
);

/** Needs the network, unless it has been done before. */
export function prepareGuest() {
  if (fs.existsSync(cache)) return;
  console.error(`Preparing the test guest in ${cache}`);
  fs.mkdirSync(dirname(cache), { recursive: true });
  const work = fs.mkdtempSync(`${cache}-`);
  try {
    const release = unpackKernel(work);
    buildGpioSim(work, release);
    run(work, "depmod", "--basedir", work, release);

    const result = join(work, "result");
    fs.mkdirSync(result);
    fs.writeFileSync(join(result, "initramfs"), packInitramfs(work, release));
    fs.renameSync(join(work, `boot/vmlinuz-${release}`), join(result, "vmlinuz"));
    fs.renameSync(join(work, "lib/modules"), join(result, "modules"));
    fs.renameSync(result, cache);
  } finally {
    fs.rmSync(work, { recursive: true });
  }
}

function unpackKernel(work) {
  const dependenciesOf = (name) =>
    String(run(work, "apt-cache", "depends", "--important", name)).match(
      /(?<=Depends: )linux-(?!compiler)\S+/g,
    );
  const [image] = dependenciesOf("linux-image-amd64");
  const release = image.replace("linux-image-", "");
  const headers = `linux-headers-${release}`;
  const packages = [image, headers, ...dependenciesOf(headers), ...dependenciesOf("linux-source")];
  run(work, "apt-get", "download", ...packages);
  for (const file of fs.readdirSync(work)) run(work, "dpkg-deb", "--extract", file, ".");
  return release;
}

/** Debian ships neither gpio-sim nor the simulated interrupts that it needs. */
function buildGpioSim(work, release) {
  const sources = join(work, "usr/src");
  const find = (pattern) =>
    join(
      sources,
      fs.readdirSync(sources).find((name) => pattern.test(name)),
    );
  const folder = join(work, "gpio-sim");
  fs.mkdirSync(folder);

  const archive = find(/^linux-source-.*\.tar\.xz$/);
  const top = basename(archive, ".tar.xz");
  const files = ["drivers/gpio/gpio-sim.c", "drivers/gpio/gpiolib.h", "kernel/irq/irq_sim.c"];
  run(
    folder,
    "tar",
    "-xf",
    archive,
    "--occurrence",
    "--strip-components=3",
    ...files.map((file) => `${top}/${file}`),
  );

  // irq_sim is written to be built in; as a module it may call only what the kernel exports.
  const irqSim = join(folder, "irq_sim.c");
  const text = fs
    .readFileSync(irqSim, "utf8")
    .replace(/handle_simple_irq\(irq_to_desc\((\w+)\)\)/, "generic_handle_irq($1)");
  fs.writeFileSync(irqSim, `${text}\n#include <linux/module.h>\nMODULE_LICENSE("GPL");\n`);
  fs.writeFileSync(join(folder, "Kbuild"), "obj-m := gpio-sim.o irq_sim.o\n");

  const headers = join(sources, `linux-headers-${release}`);
  run(
    headers,
    "make",
    "-f",
    join(find(/-common$/), "Makefile"),
    `M=${folder}`,
    "CONFIG_DEBUG_INFO_BTF_MODULES=",
    "modules",
  );
  for (const module of ["gpio-sim.ko", "irq_sim.ko"]) {
    fs.renameSync(join(folder, module), join(work, "lib/modules", release, "kernel", module));
  }
}

function packInitramfs(work, release) {
  const root = join(work, "initramfs");
  fs.mkdirSync(join(root, "modules"), { recursive: true });
  fs.copyFileSync("/bin/busybox", join(root, "busybox"));
  fs.writeFileSync(join(root, "init"), fs.readFileSync(INIT), { mode: 0o755 });

  const plan = run(work, "modprobe", "-d", work, "-S", release, "--show-depends", "--all", ...BOOT_MODULES);
  // Numbered, so that the order of their names is the order to load them in.
  for (const [index, path] of [...new Set(String(plan).match(/(?<=^insmod ).*\.ko/gm))].entries()) {
    fs.copyFileSync(path, join(root, "modules", `${100 + index}-${basename(path)}`));
  }
  return run(root, "sh", "-c", "find . | cpio --create --format=newc --quiet");
}

function run(cwd, command, ...args) {
  return execFileSync(command, args, { cwd, stdio: "pipe", maxBuffer: Infinity });
}
