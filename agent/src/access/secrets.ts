/** Passwords and tokens as the configuration stores them. */
import { createHash, randomBytes, scrypt, timingSafeEqual } from "node:crypto";

/**
 * The lowest cost that OWASP recommends for scrypt with 16 MiB. It is stored with each hash, so that it can be
 * raised later.
 */
const COST = { N: 2 ** 14, r: 8, p: 5 };
const MAX_MEMORY = 160 * 1024 * 1024;
const KEY_SIZE = 32;

export const PASSWORD_HASH = /^scrypt:(1[0-7]):([1-8]):([1-9]):([\w-]{22}):([\w-]{43})$/;
export const TOKEN_HASH = /^sha256:[\w-]{43}$/;

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString("base64url");
  const key = await derive(password, salt, COST);
  return `scrypt:${Math.log2(COST.N)}:${COST.r}:${COST.p}:${salt}:${key.toString("base64url")}`;
}

/** A token is random and long, so a quick hash is enough. */
export function createToken(): { token: string; hash: string } {
  const token = `xrce_${randomBytes(24).toString("base64url")}`;
  return { token, hash: hashToken(token) };
}

export function hashToken(token: string): string {
  return `sha256:${createHash("sha256").update(token).digest("base64url")}`;
}

/**
 * For an unknown user there is no hash. The check then fails after the same time, so that the time does not tell
 * which users exist.
 */
export async function verifyPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [, logN, r, p, salt = "", expected] = PASSWORD_HASH.exec(hash ?? "") ?? [];
  const key = await derive(
    password,
    salt,
    hash ? { N: 2 ** Number(logN), r: Number(r), p: Number(p) } : COST,
  );
  return hash !== undefined && timingSafeEqual(key, Buffer.from(expected, "base64url"));
}

function derive(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, KEY_SIZE, { ...cost, maxmem: MAX_MEMORY }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}
