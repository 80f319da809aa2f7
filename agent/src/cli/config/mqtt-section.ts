import { z } from "zod";
import type { MqttOptions } from "../../bridges/index.ts";
import { enabled, type SectionContext } from "./section.ts";

export const mqtt = z.strictObject({ enabled });

export async function readMqtt(
  _section: z.infer<typeof mqtt>,
  _context: SectionContext,
): Promise<Partial<MqttOptions>> {
  return {};
}
