/** Nodes with every kind of type and export. */
import { defineNode, XrceError } from "@xrce/agent";

const MODE = { enum: ["off", "slow", "fast"] };
const POINT = { struct: { x: "f32", Y: "f64" } };

/** By name: a type, and a value that a careless conversion would change. */
export const SAMPLES = {
  bool: ["bool", true],
  u8: ["u8", 255],
  i8: ["i8", -128],
  u16: ["u16", 65_535],
  i16: ["i16", -32_768],
  u32: ["u32", 2 ** 32 - 1],
  i32: ["i32", -(2 ** 31)],
  u64: ["u64", 2n ** 64n - 1n],
  i64: ["i64", -(2n ** 53n) - 1n],
  f32: ["f32", NaN],
  f64: ["f64", -Infinity],
  string: ["string", "Prüfstand ☃"],
  bytes: ["bytes", Uint8Array.of(0, 255)],
  time: ["time", new Date("1969-07-20T20:17:40.123Z")],
  guid: ["guid", "72962b91-fa75-4ae6-8d28-b404dc7daf63"],
  enum: [MODE, "fast"],
  floats: [{ array: "f64" }, [NaN, 0.1, Infinity]],
  octets: [{ array: "u8" }, [1, 255]],
  wides: [{ array: "i64" }, [-1n, 2n ** 63n - 1n]],
  texts: [{ array: "string" }, ["a", ""]],
  matrix: [
    { array: { array: "i16" } },
    [
      [1, 2, 3],
      [4, 5, 6],
    ],
  ],
  points: [
    { array: POINT },
    [
      { x: 1, Y: 2 },
      { x: 3, Y: NaN },
    ],
  ],
  struct: [
    {
      struct: { at: POINT, mode: MODE, counts: { array: "u64" }, when: "time", name: "string", ratio: "f64" },
    },
    { at: { x: 0.5, Y: -1 }, mode: "slow", counts: [2n ** 63n], when: new Date(1e12), name: "é", ratio: NaN },
  ],
};

const each = (make) =>
  Object.fromEntries(Object.entries(SAMPLES).map(([name, sample]) => make(name, ...sample)));

/** A writable variable, a method that echoes and a field of the event `all`, for each of the samples. */
export const samples = defineNode(
  {
    variables: each((name, type) => [name, { type, writable: true }]),
    methods: each((name, type) => [`echo_${name}`, { args: [["value", type]], returns: [["value", type]] }]),
    events: { all: { fields: each((name, type) => [name, type]) } },
  },
  () => ({ methods: each((name) => [`echo_${name}`, (value) => value]) }),
);

const valve = defineNode({
  type: "Valve",
  variables: { open: { type: "bool", writable: true, initial: true } },
  events: { stuck: { fields: { time: "u32", message: "string" } } },
});

/** A driver for a pump that can be unplugged. `device` is what has reached it. */
export function pumpRig() {
  const rig = { device: { setpoints: [], reads: 0 }, plugged: true, extra: {}, node: undefined, unplug() {} };
  const definition = () =>
    defineNode(
      {
        type: "Pump",
        description: "Feeds the boiler",
        methods: {
          start: { description: "Spins it up", args: [["rpm", "u32"]], returns: [["previous", "u32"]] },
        },
        events: { started: { fields: { rpm: "u32" } } },
        variables: {
          rpm: { type: "u32", unit: "r/min", description: "Shaft speed", initial: 0, history: 100 },
          setpoint: { type: "f64", writable: true, initial: 0 },
          pressure: { type: "f32", unit: "inH2O", samplingInterval: 20 },
          grid: { type: { array: { array: "u8", length: 3 }, length: 2 }, writable: true },
          ...rig.extra,
        },
        objects: { inlet: valve },
      },
      (node) => {
        rig.node = node;
        return {
          methods: {
            start(rpm) {
              if (rpm > 3000) throw new XrceError("INVALID_ARGUMENT", "that is too fast");
              const previous = node.get("rpm").value;
              node.set("rpm", rpm);
              node.emit("started", { rpm });
              return previous;
            },
          },
          variables: {
            setpoint: { write: (value) => void rig.device.setpoints.push(value) },
            pressure: { read: () => ++rig.device.reads },
          },
        };
      },
    );
  const driver = {
    connect({ lost }) {
      if (!rig.plugged) throw new Error("it is unplugged");
      rig.unplug = () => ((rig.plugged = false), lost("it is unplugged"));
      return definition();
    },
  };
  return Object.assign(rig, { driver });
}
