import type { Command } from "commander";
import { addAgentFlags, type AgentFlags, startAgent } from "../agent-flags.ts";
import { interruption, untilAborted } from "../interruption.ts";
import { createLogger } from "../logger.ts";
import { addReferenceFlags, type ReferenceFlags, referenceUrls } from "../reference-flags.ts";
import { withExamples } from "../usage.ts";

const INFO = 4;

export function agentCommand(program: Command): void {
  const command = program
    .command("agent")
    .description("run an agent; MicroXRCEAgent's command lines work too");
  addAgentFlags(addReferenceFlags(command), INFO).action(runAgent);
  withExamples(
    command,
    "agent udp4 -p 8888",
    "agent serial -D /dev/ttyUSB0 -b 921600",
    "agent --listen udp://127.0.0.1:8888 --listen ws://127.0.0.1:8889 --node d=dummy",
  );
}

async function runAgent(transport: string | undefined, flags: AgentFlags & ReferenceFlags): Promise<void> {
  const signal = interruption();
  const agent = await startAgent(
    flags,
    await referenceUrls(transport, flags),
    await createLogger(flags.verbose),
  );
  await untilAborted(signal);
  await agent.close();
}
