import { resolve } from "node:path";
import { z } from "zod";
import type { OpcuaOptions } from "../../bridges/index.ts";
import { SECURITY_MODES } from "../../opcua/security.ts";
import { readCertificates } from "../pem-file.ts";
import { blaming } from "../usage.ts";
import { ADDRESS_FORMS, OPCUA_ADDRESS, parseWebAddress } from "../web-address.ts";
import { enabled, type SectionContext } from "./section.ts";

export const opcua = z
  .strictObject({
    enabled,
    listen: z
      .string()
      .refine(parseWebAddress, { error: `must be ${ADDRESS_FORMS}` })
      .optional()
      .describe(`PORT or HOST:PORT (default: ${OPCUA_ADDRESS.host}:${OPCUA_ADDRESS.port})`),
    nodes: z.array(z.string()).optional().describe("The nodes to show (default: all)"),
    security: z
      .array(z.enum(SECURITY_MODES))
      .optional()
      .describe("The kinds of endpoint to offer (default: all)"),
    certificates: z
      .string()
      .optional()
      .describe(
        "A folder for the agent's certificate and those that it trusts (default: ~/.local/state/xrce/opcua)",
      ),
    ca: z.string().optional().describe("A PEM file with the authorities whose user certificates log in"),
  })
  .superRefine((section, context) => {
    // Elsewhere an empty key counts as absent. Here that would show every node, or offer every endpoint.
    for (const key of ["nodes", "security"] as const) {
      if (key in section && !section[key]?.length)
        context.addIssue({ code: "custom", path: [key], message: "is empty; fill it in, or remove it" });
    }
  });

export async function readOpcua(
  { listen, nodes, security, certificates, ca }: z.infer<typeof opcua>,
  context: SectionContext,
): Promise<OpcuaOptions> {
  const near = (path: string): string => resolve(context.directory, path);
  return {
    ...(listen && parseWebAddress(listen)),
    nodes,
    security,
    certificates: certificates && near(certificates),
    ca: ca && (await blaming(context.place(["ca"]), () => readCertificates(near(ca)))),
  };
}
