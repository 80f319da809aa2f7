/** What `xrce/types` exports in a browser, which is everything but the reading of files. */
export { toDdsTopic, toDdsType, toRosTopic, toRosType } from "./names.ts";
export {
  type MessageType,
  parseTypes,
  type ServiceTypes,
  type Types,
  type TypeScriptOptions,
} from "./types.ts";
