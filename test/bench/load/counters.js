// A node whose variables count up in turn, so that a given number of them change each second.
import { defineNode } from "../../../dist/agent.js";

const TICK_MS = 10;

export default function counters({ variables, perSecond }) {
  const names = Array.from({ length: Number(variables) }, (_, index) => `v${index}`);
  const declaration = {
    variables: Object.fromEntries(names.map((name) => [name, { type: "f64", initial: 0 }])),
  };
  return defineNode(declaration, (node) => {
    const since = performance.now();
    let changes = 0;
    const timer = setInterval(() => {
      const due = ((performance.now() - since) / 1000) * Number(perSecond);
      for (; changes < due; changes++)
        node.set(names[changes % names.length], Math.floor(changes / names.length) + 1);
    }, TICK_MS);
    return { close: () => clearInterval(timer) };
  });
}
