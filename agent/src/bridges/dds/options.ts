export interface DdsOptions {
  /** The nodes that other agents in the domain may use. None by default. */
  readonly nodes?: readonly string[];
  /** The helper program. By default `$XRCE_DDS_HELPER`, or else where `xrce build-dds` puts it. */
  readonly helper?: string;
}
