export {
  isDefaultProfile,
  parseProfiles,
  type ParticipantProfile,
  participantProfile,
  readDefaultProfiles,
} from "./documents.ts";
export { type DdsSettings, type EntityProfile, References, type ServiceQos } from "./entity-profile.ts";
export { explainUnapplied, explainUnrecorded, hasUnapplied } from "./unapplied.ts";
