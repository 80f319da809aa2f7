import type { Transport } from "../transport.ts";
import { openWs } from "./link.ts";
import { listenWs } from "./listener.ts";

export const ws: Transport = { open: openWs, listen: listenWs };
