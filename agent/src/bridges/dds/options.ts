import { boolean, list, path, text } from "../../settings/kinds.ts";
import type { SettingsTable } from "../../settings/setting.ts";

export interface DdsOptions {
  /** The nodes that other agents in the domain may use. None by default. */
  readonly nodes?: readonly string[];
  /** Keeps DDS on this machine, as `ROS_LOCALHOST_ONLY=1` also does. */
  readonly localhost?: boolean;
  /** The helper program. By default `$XRCE_DDS_HELPER`, or else where `xrce build-dds` puts it. */
  readonly helper?: string;
}

/** @internal */
export const DDS_SETTINGS: SettingsTable<DdsOptions> = {
  nodes: {
    kind: list(text()),
    default: [],
    defaultText: "none",
    help: "The nodes that other agents may use",
    flag: "--dds-export <node>",
    flagHelp: "with -m dds, let other agents use this node; repeatable",
  },
  localhost: {
    kind: boolean(),
    defaultText: "only with ROS_LOCALHOST_ONLY=1",
    help: "Keep DDS on this machine",
    flag: "--dds-localhost",
    flagHelp: "with -m dds, keep DDS on this machine, as ROS_LOCALHOST_ONLY=1 does",
  },
  helper: { kind: path(), help: "The program that `xrce build-dds --output` made" },
};
