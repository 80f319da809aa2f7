import { generate } from "selfsigned";

const DAY_MS = 86_400_000;

async function certify(name, extensions, { signer = undefined, days = 1 } = {}) {
  const { cert, private: key } = await generate([{ name: "commonName", value: name }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - 2 * DAY_MS),
    notAfterDate: new Date(Date.now() + days * DAY_MS),
    extensions,
    ca: signer,
  });
  return { cert, key };
}

/** A new certificate authority. `ca` is its certificate, and all texts are PEM. */
export async function createAuthority(name = "Test authority") {
  const signer = await certify(name, [{ name: "basicConstraints", cA: true, critical: true }]);
  return {
    ca: signer.cert,
    /** Resolves to `{ cert, key }` for a client or an agent on loopback. With negative `days`, it has expired. */
    issue(commonName, { days = 1, names = ["localhost"], addresses = ["127.0.0.1"] } = {}) {
      const altNames = [
        ...names.map((value) => ({ type: 2, value })),
        ...addresses.map((ip) => ({ type: 7, ip })),
      ];
      return certify(commonName, [{ name: "subjectAltName", altNames }], { signer, days });
    },
  };
}
