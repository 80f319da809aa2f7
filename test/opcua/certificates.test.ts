import { X509Certificate } from "node:crypto";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { generate } from "selfsigned";
import { Certificates } from "../../agent/src/opcua/certificates.ts";
import { scratchFolder } from "./support.ts";

describe("OPC UA's folder of certificates", function () {
  this.timeout(60_000);
  let store;
  const objectionTo = async (pem) => (await store.objection(new X509Certificate(pem).raw))?.message;
  const selfSigned = async (options = {}) =>
    (await generate([{ name: "commonName", value: "plc" }], { algorithm: "sha256", ...options })).cert;

  async function whileTrusting(name, content, pem) {
    writeFileSync(join(store.trustedFolder, name), content);
    return objectionTo(pem).finally(() => rmSync(join(store.trustedFolder, name)));
  }

  before(async () => (store = await Certificates.open(scratchFolder())));

  it("trusts a peer however its file was saved, and only while that is there", async () => {
    const pem = await selfSigned();
    const forms = {
      "plc.cer": new X509Certificate(pem).raw,
      "plc.pem": Buffer.from(`\ufeff${pem.replace(/\r?\n/g, "\r\n")}`, "utf16le"),
      "plc.crt": pem,
    };
    for (const [name, content] of Object.entries(forms)) {
      expect(await objectionTo(pem)).to.match(/"plc" is not trusted; to trust it, move \S+ to /);
      expect(await whileTrusting(name, content, pem), name).to.equal(undefined);
    }
  });

  it("trusts nothing that has expired or is damaged", async () => {
    const old = await selfSigned({ notBeforeDate: new Date(1e12), notAfterDate: new Date(1.1e12) });
    expect(await whileTrusting("old.cer", new X509Certificate(old).raw, old)).to.include(
      "is valid only from",
    );
    expect(await store.objection(Buffer.from("nonsense"))).to.include({
      message: "its certificate is damaged",
    });
  });

  it("keeps only the latest that it rejected", async () => {
    for (let n = 0; n < 70; n++) writeFileSync(join(store.rejectedFolder, `${n}.txt`), "");
    const [, file] = /move (\S+)/.exec(await objectionTo(await selfSigned()));
    const kept = readdirSync(store.rejectedFolder).map((name) => join(store.rejectedFolder, name));
    expect(kept).to.have.length(64).and.include(file);
  });
});
