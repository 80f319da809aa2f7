import { fork } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";

/** Starts `measured-agent.js`. The working directory is test/. */
export async function startAgentProcess() {
  const child = fork(resolve("soak/measured-agent.js"), {
    execArgv: ["--expose-gc"],
  });
  const exited = once(child, "exit");
  const died = exited.then(([code, signal]) =>
    Promise.reject(new Error(`the agent died: ${signal ?? code}`)),
  );
  const answer = async () => (await Promise.race([once(child, "message"), died]))[0];
  const [udp, tcp, ws] = await answer();
  return {
    urls: { udp, tcp, ws },
    measure() {
      child.send("measure", () => {});
      return answer();
    },
    close() {
      child.kill("SIGKILL");
      return exited;
    },
  };
}
