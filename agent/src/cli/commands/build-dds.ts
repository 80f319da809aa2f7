import type { Command } from "commander";
import { print } from "../output.ts";
import { single, withExamples } from "../usage.ts";

export function buildDdsCommand(program: Command): void {
  const command = program
    .command("build-dds")
    .description("build the helper that -m dds needs, against the installed Fast DDS")
    .option(
      "-o, --output <file>",
      "where to put it (default: your cache folder, where the agent looks)",
      single,
    )
    .action(async ({ output }: { output?: string }) => {
      const { buildHelper } = await import("../../bridges/dds/helper/build.ts");
      print(buildHelper(output));
    });
  withExamples(command, "build-dds", "build-dds --output /usr/local/libexec/xrce-dds");
}
