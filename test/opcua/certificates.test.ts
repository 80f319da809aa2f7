import { X509Certificate } from "node:crypto";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import os from "node:os";
import { join } from "node:path";
import { expect } from "chai";
import { generate } from "selfsigned";
import { Certificates } from "../../agent/src/opcua/certificates.ts";
import { closeLater, expectError } from "../support/harness.ts";
import { scratchFolder } from "./support.ts";

describe("OPC UA's folder of certificates", function () {
  this.timeout(60_000);
  let store;
  const rejectionMessageOf = async (pem) => (await store.rejectionOf(new X509Certificate(pem).raw))?.message;
  const selfSigned = async (options = {}) =>
    (await generate([{ name: "commonName", value: "plc" }], { algorithm: "sha256", ...options })).cert;

  async function whileTrusting(name, content, pem) {
    writeFileSync(join(store.trustedFolder, name), content);
    return rejectionMessageOf(pem).finally(() => rmSync(join(store.trustedFolder, name)));
  }

  /** With the key, which takes long to make, but without the certificate. */
  function copyOfFolder() {
    const folder = scratchFolder();
    cpSync(join(store.rootDir, "own/private"), join(folder, "own/private"), { recursive: true });
    return folder;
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
      expect(await rejectionMessageOf(pem)).to.match(/"plc" is not trusted; to trust it, move \S+ to /);
      expect(await whileTrusting(name, content, pem), name).to.equal(undefined);
    }
  });

  it("trusts nothing that has expired or is damaged", async () => {
    const old = await selfSigned({ notBeforeDate: new Date(1e12), notAfterDate: new Date(1.1e12) });
    expect(await whileTrusting("old.cer", new X509Certificate(old).raw, old)).to.include(
      "is valid only from",
    );
    expect(await store.rejectionOf(Buffer.from("nonsense"))).to.include({
      message: "its certificate is damaged",
    });
  });

  it("trusts nothing from an authority while a revocation list would be passed over", async () => {
    const { cert, private: key } = await generate([{ name: "commonName", value: "authority" }], {
      keyType: "ec",
    });
    const [issued, own] = [await selfSigned({ keyType: "ec", ca: { cert, key } }), await selfSigned()];
    const file = join(store.crlFolder, "list.crl");
    closeLater({ close: () => rmSync(file) });
    const list = "-----BEGIN X509 CRL-----\r\nMAA=\r\n-----END X509 CRL-----\r\n";
    writeFileSync(file, list);
    expect(await whileTrusting("plc.pem", issued, issued)).to.equal(undefined);
    for (const encoding of ["utf8", "utf16le"]) {
      writeFileSync(file, `\ufeff${list}`, encoding);
      expect(await whileTrusting("plc.pem", issued, issued)).to.include(`may be revoked by ${file}; save`);
    }
    expect(await whileTrusting("plc.pem", own, own)).to.equal(undefined);
  });

  it("makes a valid certificate whatever the computer is called", async () => {
    const { hostname } = os;
    closeLater({ close: () => ((os.hostname = hostname), syncBuiltinESMExports()) });
    os.hostname = () => `Zoë’s Mac${"x".repeat(54)}`;
    syncBuiltinESMExports();
    const { identity } = await Certificates.open(copyOfFolder());
    expect(identity.applicationUri).to.match(/^urn:Zo--s-Macx+:xrce$/);
    expect(new X509Certificate(readFileSync(identity.certificateFile)).subject).to.have.length(
      "CN=".length + 64,
    );
  });

  it("takes a pair of the user's own, and says when it is no pair", async () => {
    const folder = copyOfFolder();
    const altNames = [{ type: 6, value: "urn:Bob's:xrce" }];
    const pair = await generate([{ name: "commonName", value: "own" }], {
      extensions: [{ name: "subjectAltName", altNames }],
    });
    mkdirSync(join(folder, "own/certs"));
    writeFileSync(join(folder, "own/certs/certificate.pem"), pair.cert);
    await expectError(Certificates.open(folder), "INVALID_ARGUMENT", /are not a pair/);
    writeFileSync(join(folder, "own/private/private_key.pem"), pair.private);
    expect((await Certificates.open(folder)).identity.applicationUri).to.equal(altNames[0].value);
  });

  it("does not wait for the lock of a start that was interrupted", async function () {
    this.timeout(20_000);
    const lock = join(copyOfFolder(), "mutex.lock");
    mkdirSync(lock);
    const then = new Date(Date.now() - 30_000);
    utimesSync(lock, then, then);
    expect((await Certificates.open(join(lock, ".."))).identity.applicationUri).to.include(":xrce");
  });

  it("keeps only the latest that it rejected", async () => {
    for (let n = 0; n < 70; n++) writeFileSync(join(store.rejectedFolder, `${n}.txt`), "");
    const [, file] = /move (\S+)/.exec(await rejectionMessageOf(await selfSigned()));
    const kept = readdirSync(store.rejectedFolder).map((name) => join(store.rejectedFolder, name));
    expect(kept).to.have.length(64).and.include(file);
  });
});
