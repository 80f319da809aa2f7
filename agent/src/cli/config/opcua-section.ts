import { z } from "zod";
import type { OpcuaOptions } from "../../bridges/index.ts";
import { enabled, type SectionContext } from "./section.ts";

export const opcua = z.strictObject({ enabled });

export async function readOpcua(
  _section: z.infer<typeof opcua>,
  _context: SectionContext,
): Promise<Partial<OpcuaOptions>> {
  return {};
}
