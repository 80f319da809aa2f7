export interface DdsOptions {
  /** The nodes that other agents in the domain may use. None by default. */
  readonly nodes?: readonly string[];
  /** Keeps DDS on this machine, as `ROS_LOCALHOST_ONLY=1` also does. */
  readonly localhost?: boolean;
  /** The helper program. By default `$XRCE_DDS_HELPER`, or else where `xrce build-dds` puts it. */
  readonly helper?: string;
}
