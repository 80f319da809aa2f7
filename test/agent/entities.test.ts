import { CreationMode, Status } from "@xrce/protocol";
import { expect } from "chai";
import fc from "fast-check";
import { indexOf, sample, startAgent } from "../support/harness.ts";
import {
  binary,
  id,
  KEEP_ALL,
  keepLast,
  reference,
  StockClient,
  UNLIMITED,
  xml,
} from "../support/stock-client.ts";
import { inVirtualTime, sleep, virtually } from "../support/virtual-time.ts";

const { reuse, replace } = CreationMode;
const TOPIC = "<topic><kind>NO_KEY</kind><name>t</name><dataType>T</dataType></topic>";
const SERVICE = 'service_name="s" request_type="In" reply_type="Out"';
const ELEMENTS = {
  participant: ["participant", "", "<rtps><name>p</name></rtps>"],
  topic: ["topic", "", "<name>t</name><dataType>T</dataType>"],
  datawriter: ["data_writer", "", TOPIC],
  datareader: ["data_reader", "", TOPIC],
  requester: ["requester", SERVICE, ""],
  replier: ["replier", SERVICE, ""],
};
const element = (kind) => {
  const [name, attributes, content] = ELEMENTS[kind];
  return `<${name} profile_name="the_${kind}" ${attributes}>${content}</${name}>`;
};
const references = `<?xml version="1.0"?><dds><profiles>${Object.keys(ELEMENTS).map(element).join("")}</profiles></dds>`;

const service = { form: "service", service: "s", requestType: "In", replyType: "Out" };
const PLAN = [
  ["participant", 0, { form: "participant", name: "p" }],
  ["topic", id.participant(1), { form: "topic", name: "t", typeName: "T" }],
  ["publisher", id.participant(1), { form: "group" }],
  ["subscriber", id.participant(1), { form: "group" }],
  ["datawriter", id.publisher(1), { form: "endpoint", topic: id.topic(1) }],
  ["datareader", id.subscriber(1), { form: "endpoint", topic: id.topic(1) }],
  ["requester", id.participant(1), service],
  ["replier", id.participant(1), service],
];
const FORMS = {
  binary: (_, parent, profile) => binary(parent, profile),
  XML: (kind, parent) => xml(parent, kind in ELEMENTS ? `<dds>${element(kind)}</dds>` : ""),
  reference: (kind, parent) => (kind in ELEMENTS ? reference(parent, `the_${kind}`) : xml(parent, "")),
};

async function connectedClient(host) {
  const client = new StockClient((host ?? (await startAgent({ references }))).link());
  await client.createSession();
  return client;
}

async function createAll(client, form, mode = 0) {
  const statuses = [];
  for (const [kind, ...rest] of PLAN)
    statuses.push(await client.create(id[kind](1), FORMS[form](kind, ...rest), mode));
  return statuses;
}

describe("entities", () => {
  for (const form of Object.keys(FORMS)) {
    virtually(`of all eight kinds work when made by ${form}, and match the other forms`, async () => {
      const client = await connectedClient();
      expect(await createAll(client, form)).to.deep.equal(Array(8).fill(Status.ok));
      for (const other of Object.keys(FORMS)) {
        expect(await createAll(client, other, reuse)).to.deep.equal(Array(8).fill(Status.okMatched));
      }
      for (const kind of ["datareader", "requester", "replier"]) client.read(id[kind](1), UNLIMITED);
      client.write(id.datawriter(1), sample(1));
      const callId = client.write(id.requester(1), sample(2));
      await sleep(5);
      client.write(id.replier(1), client.dataOf(id.replier(1))[0]);
      await sleep(5);
      expect(client.dataOf(id.datareader(1)).map(indexOf)).to.deep.equal([1]);
      expect([...client.dataOf(id.requester(1))[0]]).to.deep.equal([0, callId, 0, 0x17, ...sample(2)]);
    });
  }

  virtually("follow the table of creation modes", async () => {
    const client = await StockClient.connect((await startAgent()).link());
    const topic = (name) => binary(id.participant(1), { form: "topic", name, typeName: "T" });
    const outcomes = [];
    for (const mode of [0, replace, reuse, reuse | replace]) {
      for (const name of ["same", "other"]) {
        await client.create(id.topic(1), topic("same"), replace);
        outcomes.push(await client.create(id.topic(1), topic(name), mode));
      }
    }
    expect(outcomes).to.deep.equal([0x82, 0x82, 0, 0, 1, 0x81, 1, 0]);
  });

  virtually("are not reused for another topic or QoS", async () => {
    const client = await StockClient.connect((await startAgent()).link());
    const writer = await client.writer("one");
    await client.writer("two");
    const again = (topic, qos) =>
      client.create(writer, binary(id.publisher(1), { form: "endpoint", topic, qos }), reuse);
    expect(await again(id.topic(2), KEEP_ALL)).to.equal(Status.okMatched);
    expect(await again(id.topic(3), KEEP_ALL)).to.equal(Status.mismatch);
    expect(await again(id.topic(2), keepLast(3))).to.equal(Status.mismatch);
  });

  it("can be deleted in any order, and work until their own turn", () =>
    fc.assert(
      fc.asyncProperty(fc.shuffledSubarray(PLAN, { minLength: 8 }), (order) =>
        inVirtualTime(async () => {
          const client = await connectedClient();
          await createAll(client, "binary");
          client.read(id.datareader(1), UNLIMITED);
          for (const [kind] of order) {
            client.write(id.datawriter(1), sample(0));
            expect([await client.delete(id[kind](1)), await client.delete(id[kind](1))]).to.deep.equal([
              0, 0x84,
            ]);
          }
          const lasted = order.findIndex(([kind]) => kind.startsWith("data")) + 1;
          expect(client.dataOf(id.datareader(1))).to.have.length(lasted);
        }),
      ),
      { seed: 1, numRuns: 30 },
    ));

  virtually("are answered on the kind of stream that asked", async () => {
    const client = await connectedClient();
    const create = { type: "CREATE", objectId: id.participant(1), mode: 0, representation: xml(0, "") };
    await client.request([create], 0x05);
    expect(client.received.at(-1)).to.include({ status: 0, stream: 0x01 });
  });

  virtually("of the kinds that no agent implements are granted, and others refused", async () => {
    const client = await connectedClient();
    expect([await client.create(0x1a), await client.create(0x19)]).to.deep.equal([
      Status.ok,
      Status.invalidData,
    ]);
  });

  const writerXml = (content) => xml(id.publisher(1), `<dds><data_writer>${content}</data_writer></dds>`);
  for (const [fault, objectId, representation, status, explanation] of [
    ["a missing parent", id.publisher(2), xml(id.participant(9), ""), 0x84, /participant 9, does not exist/],
    ["a parent of the wrong kind", id.datawriter(2), xml(id.participant(1), ""), 0x84, /wrong kind/],
    [
      "a missing topic",
      id.datawriter(2),
      writerXml("<topic><name>no</name></topic>"),
      0x80,
      /topic no does not/,
    ],
    ["an unknown reference", id.topic(2), reference(id.participant(1), "nope"), 0x80, /"nope".*-r/],
    ["broken XML", id.topic(2), xml(id.participant(1), "<dds><topic></dds>"), 0x80, /malformed.*line 1/],
    [
      "XML for another kind",
      id.topic(2),
      xml(id.participant(1), "<dds><participant/></dds>"),
      0x80,
      /no <topic>/,
    ],
    ["deep XML", id.topic(2), xml(id.participant(1), "<a>".repeat(5000)), 0x80, /deeper than 32/],
    [
      "an entity in XML",
      id.topic(2),
      xml(id.participant(1), '<!DOCTYPE d [<!ENTITY e "x">]><d>&e;</d>'),
      0x80,
      /malformed/,
    ],
    [
      "a misspelt policy",
      id.datawriter(2),
      writerXml(`${TOPIC}<qos><reliability><kind>RELIBLE</kind></reliability></qos>`),
      0x80,
      /"RELIBLE".*RELIABLE, BEST_EFFORT/,
    ],
  ]) {
    virtually(`with ${fault} are refused, with the cause in the log`, async () => {
      const host = await startAgent();
      const client = await connectedClient(host);
      await createAll(client, "binary");
      expect(await client.create(objectId, representation)).to.equal(status);
      expect(host.warnings().join()).to.match(explanation);
      expect(host.agent.stats.drops).to.deep.equal({ refused: 1 });
    });
  }

  virtually("survive a replacement that fails", async () => {
    const client = await connectedClient();
    await createAll(client, "XML");
    expect(await client.create(id.datawriter(1), writerXml("<"), replace)).to.equal(Status.ddsError);
    client.read(id.datareader(1), UNLIMITED);
    client.write(id.datawriter(1), sample(1));
    await sleep(5);
    expect(client.dataOf(id.datareader(1))).to.have.length(1);
  });

  virtually("take their QoS from XML", async () => {
    const client = await connectedClient();
    await createAll(client, "XML");
    const content =
      "<topic><name>t</name><historyQos><kind>KEEP_LAST</kind><depth>2</depth></historyQos></topic>" +
      "<qos><durability><kind>TRANSIENT_LOCAL</kind></durability></qos>";
    await client.create(id.datawriter(2), writerXml(content));
    client.writeAll(id.datawriter(2), [sample(0), sample(1), sample(2)]);
    await client.create(
      id.datareader(2),
      xml(id.subscriber(1), `<dds><data_reader>${content}</data_reader></dds>`),
    );
    client.read(id.datareader(2), UNLIMITED);
    await sleep(5);
    expect(client.dataOf(id.datareader(2)).map(indexOf)).to.deep.equal([1, 2]);
  });
});
