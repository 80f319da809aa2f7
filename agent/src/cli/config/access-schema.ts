/** The sections of `xrce.yaml` that say who may do what. */
import { z } from "zod";
import { ACTIONS } from "../../access/index.ts";
import { boolean } from "../../files/yaml-file.ts";

const texts = z.array(z.string()).optional();

/** The usual complaint quotes the value, which here may be a secret. */
const discreetly = (error: string): { error: z.core.$ZodErrorMap } => ({
  error: ({ code }) => (code === "invalid_type" ? error : undefined),
});

const NEEDS_HASH = discreetly("must be a map with the hash of a password or of a token; see `xrce hash`");

const user = z.strictObject(
  {
    password: z.string().optional().describe("The hash that `xrce hash password` prints"),
    token: z.string().optional().describe("The hash that `xrce hash token` prints"),
  },
  NEEDS_HASH,
);

const actions = z.array(z.enum(ACTIONS)).optional();

const rule = z
  .strictObject({
    allow: actions.describe("What the rule permits"),
    deny: actions.describe("What the rule forbids"),
    users: texts.describe('Names, "*" for all who have logged in, and "anonymous" (default: everyone)'),
    from: texts.describe('Address ranges, and "local" (default: everywhere)'),
    names: texts.describe("Topics and services; * matches within a segment, ** across them (default: all)"),
  })
  .superRefine((lists, context) => {
    // Elsewhere an empty key counts as absent. Here that would widen the rule to everyone.
    for (const [key, list] of Object.entries(lists)) {
      if (!list?.length)
        context.addIssue({ code: "custom", path: [key], message: "is empty; fill it in, or remove it" });
    }
    // Services go by their ROS names, and topics by their DDS names.
    const aboutServices = (lists.allow ?? lists.deny)?.every(
      (action) => action === "call" || action === "serve",
    );
    const index = aboutServices ? -1 : (lists.names ?? []).findIndex((name) => name.startsWith("/"));
    const message = "would match no ROS topic; write the DDS name, as in rt/cmd_vel for /cmd_vel";
    if (index >= 0) context.addIssue({ code: "custom", path: ["names", index], message });
  })
  .meta({ oneOf: [{ required: ["allow"] }, { required: ["deny"] }] });

export const access = z.strictObject({
  allow: texts.describe("Addresses besides loopback that may use nodes, such as 192.168.1.0/24"),
  origins: texts.describe("Web origins whose pages may connect, such as https://example.org"),
  users: z
    .record(z.string(), user, discreetly("must be a map of users by name"))
    .optional()
    .describe("Who can log in, by name"),
  rules: z.array(rule).optional().describe("Who may do what; the first rule that matches decides"),
  allowPlainCredentials: boolean()
    .optional()
    .describe("Accept passwords and tokens over links that others can read (default: false)"),
});

export const tls = z.strictObject({
  cert: z.string().optional().describe("A PEM file with the agent's certificate, and any intermediate ones"),
  key: z.string().optional().describe("A PEM file with that certificate's key"),
  ca: z.string().optional().describe("A PEM file with the authorities whose client certificates log in"),
  requireClientCertificate: boolean()
    .optional()
    .describe("Turn away TLS clients without such a certificate (default: false)"),
});
