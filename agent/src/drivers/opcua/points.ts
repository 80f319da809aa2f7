/** The server's variables, methods and events, each with what it takes to use one. */
import {
  type EventDeclaration,
  messageOf,
  type MethodDeclaration,
  type VariableDeclaration,
} from "@xrce/protocol";
import {
  AccessLevelFlag,
  type Argument,
  AttributeIds,
  type DataValue,
  type LocalizedText,
  type NodeId,
  type QualifiedNameLike,
} from "node-opcua";
import { type Mapping, typeOf, unconvertible } from "../../opcua/values.ts";
import type { Browser } from "./browser.ts";
import { Names } from "./names.ts";
import type { TypeReader } from "./type-reader.ts";

export interface Parameter {
  readonly name: string;
  readonly mapping: Mapping;
}

export interface VariablePoint {
  readonly section: "variables";
  readonly declaration: VariableDeclaration;
  readonly mapping: Mapping;
  readonly first: DataValue;
}

export interface MethodPoint {
  readonly section: "methods";
  readonly declaration: MethodDeclaration;
  readonly args: readonly Parameter[];
  readonly returns: readonly Parameter[];
}

export interface EventPoint {
  readonly section: "events";
  readonly declaration: EventDeclaration;
  readonly type: NodeId;
  readonly fields: readonly (Parameter & { readonly browseName: QualifiedNameLike })[];
}

/** A point, or in words why there can be none. */
export type Described<Point> = Point | { readonly fault: string };

export async function describeVariables(
  browser: Browser,
  types: TypeReader,
  nodeIds: NodeId[],
): Promise<Described<VariablePoint>[]> {
  const dataTypes = await browser.attribute<NodeId>(nodeIds, AttributeIds.DataType);
  const ranks = await browser.attribute<number>(nodeIds, AttributeIds.ValueRank);
  const levels = await browser.attribute<number>(nodeIds, AttributeIds.UserAccessLevel);
  const descriptions = await descriptionsOf(browser, nodeIds);
  const properties = await browser.properties(nodeIds, "EngineeringUnits");
  const values = await browser.read(nodeIds, AttributeIds.Value);
  return describeEach(values, async (first, index) => {
    const dataType = dataTypes[index];
    if (!dataType) throw unconvertible("does not tell its type");
    const mapping = await types.mappingOf(dataType, ranks[index] ?? -1, first.value);
    const units = properties[index].EngineeringUnits?.value.value as
      { displayName?: LocalizedText } | undefined;
    const declaration = {
      type: typeOf(mapping),
      description: descriptions[index],
      unit: units?.displayName?.text || undefined,
      writable: Boolean((levels[index] ?? 0) & AccessLevelFlag.CurrentWrite),
    };
    return { section: "variables", declaration, mapping, first };
  });
}

export async function describeMethods(
  browser: Browser,
  types: TypeReader,
  nodeIds: NodeId[],
  timeout: number,
): Promise<Described<MethodPoint>[]> {
  async function parametersOf(list: DataValue | undefined): Promise<Parameter[]> {
    if (list?.statusCode.isBad())
      throw unconvertible(`does not tell its arguments (${list.statusCode.name})`);
    const names = new Names();
    const parameters = [];
    for (const [index, { name, dataType, valueRank }] of (
      (list?.value.value ?? []) as Argument[]
    ).entries()) {
      const mapping = await types.mappingOf(dataType, valueRank).catch((error: unknown) => {
        throw isFault(error) ? unconvertible(`has an argument ${name} that ${messageOf(error)}`) : error;
      });
      parameters.push({ name: names.takeField(name, index), mapping });
    }
    return parameters;
  }
  const declare = (parameters: Parameter[]): MethodDeclaration["args"] =>
    parameters.map(({ name, mapping }) => [name, typeOf(mapping)]);

  const descriptions = await descriptionsOf(browser, nodeIds);
  const properties = await browser.properties(nodeIds, "InputArguments", "OutputArguments");
  return describeEach(properties, async ({ InputArguments, OutputArguments }, index) => {
    const [args, returns] = [await parametersOf(InputArguments), await parametersOf(OutputArguments)];
    const declaration = {
      description: descriptions[index],
      args: declare(args),
      returns: declare(returns),
      timeout,
    };
    return { section: "methods", declaration, args, returns };
  });
}

export async function descriptionsOf(browser: Browser, nodeIds: NodeId[]): Promise<(string | undefined)[]> {
  const texts = await browser.attribute<LocalizedText>(nodeIds, AttributeIds.Description);
  return texts.map((description) => description?.text || undefined);
}

/** A type that has no counterpart costs only its own point. Any other failure is the connection's. */
export async function describeEach<Item, Point>(
  items: readonly Item[],
  describe: (item: Item, index: number) => Promise<Point>,
): Promise<Described<Point>[]> {
  const points: Described<Point>[] = [];
  for (const [index, item] of items.entries()) {
    try {
      points.push(await describe(item, index));
    } catch (error) {
      if (!isFault(error)) throw error;
      points.push({ fault: messageOf(error) });
    }
  }
  return points;
}

function isFault(error: unknown): boolean {
  return (error as { code?: unknown }).code === "MALFORMED";
}
