/** The common interfaces of ROS 2 Jazzy. */
import { ros2jazzy } from "@foxglove/rosmsg-msgs-common";
import { canonicalName } from "./names.ts";
import type { StructDeclaration } from "./parse/declaration.ts";
import { declare, parseRosFile } from "./parse/ros-parser.ts";

const OUTCOME = "bool success\nstring message";

/** @foxglove/rosmsg-msgs-common has only messages, so the common services are spelled out here. */
const SERVICES = {
  "std_srvs/srv/Empty.srv": "---",
  "std_srvs/srv/SetBool.srv": `bool data\n---\n${OUTCOME}`,
  "std_srvs/srv/Trigger.srv": `---\n${OUTCOME}`,
  "example_interfaces/srv/AddTwoInts.srv": "int64 a\nint64 b\n---\nint64 sum",
  "example_interfaces/srv/SetBool.srv": `bool data\n---\n${OUTCOME}`,
  "example_interfaces/srv/Trigger.srv": `---\n${OUTCOME}`,
};

export function builtinDeclarations(): StructDeclaration[] {
  const messages = Object.entries(ros2jazzy).map(([key, { definitions }]) => {
    const name = canonicalName(key);
    const entries = definitions.map((entry) => ({ ...entry, location: name }));
    return declare(name, name, entries);
  });
  return [...messages, ...Object.entries(SERVICES).flatMap(([file, text]) => parseRosFile(file, text))];
}
