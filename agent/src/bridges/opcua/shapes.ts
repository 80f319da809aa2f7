/** What a client that browses sees of a member, in an object and in its type alike. */
import type { Field, MethodInfo, ObjectInfo, VariableInfo } from "@xrce/protocol";
import {
  AccessLevelFlag,
  Argument,
  DataType,
  makeEUInformation,
  standardUnits,
  type UAMethod,
  type UAObject,
  type UAVariable,
  VariantArrayType,
} from "node-opcua";
import type { Declared } from "./data-types.ts";
import { identityOf, propertyOf, type Slot } from "./member.ts";

const STANDARD_UNITS = Object.values(standardUnits) as ReturnType<typeof makeEUInformation>[];
const NO_STANDARD_UNIT = -1;

export function addObject(slot: Slot, { type, description }: ObjectInfo): UAObject {
  const { namespace, types, parent, modellingRule } = slot;
  const place =
    parent === namespace.addressSpace.rootFolder.objects ? { organizedBy: parent } : { componentOf: parent };
  const typeDefinition = types.objectType(type);
  return namespace.addObject({ ...identityOf(slot), ...place, description, typeDefinition, modellingRule });
}

export function addVariable(slot: Slot, info: VariableInfo, declared: Declared): UAVariable {
  const { namespace, parent, modellingRule } = slot;
  const { description, writable, history, unit } = info;
  const { CurrentRead, CurrentWrite, HistoryRead } = AccessLevelFlag;
  const accessLevel = CurrentRead | (writable ? CurrentWrite : 0) | (history > 0 ? HistoryRead : 0);
  const isNumber = /^[uif]\d+$/.test(declared.element.type as string);
  const node = namespace.addVariable({
    ...identityOf(slot),
    ...declared.attributes,
    componentOf: parent,
    typeDefinition: unit && isNumber ? "AnalogUnitType" : "BaseDataVariableType",
    description,
    accessLevel,
    userAccessLevel: accessLevel,
    historizing: history > 0,
    minimumSamplingInterval: 0,
    modellingRule,
  });
  if (unit) addUnit(slot, node, unit);
  return node;
}

export function addMethod(slot: Slot, { description, args, returns }: MethodInfo): UAMethod {
  const { namespace, parent, modellingRule } = slot;
  const node = namespace.addMethod(parent, { ...identityOf(slot), description, modellingRule });
  addArguments(slot, node, "InputArguments", args);
  addArguments(slot, node, "OutputArguments", returns);
  return node;
}

function addUnit({ namespace, modellingRule }: Slot, variable: UAVariable, unit: string): void {
  const standard = STANDARD_UNITS.find(({ displayName }) => displayName.text === unit);
  const value = standard ?? Object.assign(makeEUInformation("C62", unit, unit), { unitId: NO_STANDARD_UNIT });
  namespace.addVariable({
    ...propertyOf(variable, "EngineeringUnits"),
    dataType: "EUInformation",
    value: { dataType: DataType.ExtensionObject, value },
    modellingRule,
  });
}

function addArguments(
  { namespace, types, modellingRule }: Slot,
  method: UAMethod,
  name: string,
  fields: readonly Field[],
): void {
  if (fields.length === 0) return;
  const value = fields.map(({ name, type }) => new Argument({ name, ...types.declare(type).attributes }));
  namespace.addVariable({
    ...propertyOf(method, name),
    dataType: "Argument",
    valueRank: 1,
    arrayDimensions: [value.length],
    value: { dataType: DataType.ExtensionObject, arrayType: VariantArrayType.Array, value },
    modellingRule,
  });
}
