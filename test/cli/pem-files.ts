import { createAuthority } from "../support/certificates.ts";

/** An authority, an agent on loopback and a client named carol, by file name. */
export async function pemFiles() {
  const authority = await createAuthority();
  const files = { "ca.pem": authority.ca };
  for (const name of ["agent", "carol"]) {
    ({ cert: files[`${name}.pem`], key: files[`${name}.key`] } = await authority.issue(name));
  }
  return files;
}
