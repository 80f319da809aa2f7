import { rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OPCUACertificateManager } from "node-opcua";
import { requireMembers } from "./check.ts";

/** The folder is locked while a key or a certificate is made, which takes seconds on a small board. */
const ABANDONED_LOCK_MS = 20_000;

requireMembers("OPCUACertificateManager", OPCUACertificateManager.prototype, "withLock2");

/** node-opcua's certificate manager, which recovers quickly from a lock that a dead process has left. */
export class PatchedCertificateManager extends OPCUACertificateManager {
  /** Runs `action` while no other thread or process changes the folder. */
  protected whileLocked<T>(action: () => Promise<T>): Promise<T> {
    return this.withLock2(action);
  }

  /** A start that is interrupted leaves the lock behind, and node-opcua would wait 2 minutes for it. */
  protected override async withLock2<T>(action: () => Promise<T>): Promise<T> {
    const lock = join(this.rootDir, "mutex.lock");
    const isFresh = (): Promise<boolean> =>
      stat(lock).then(({ mtimeMs }) => Math.abs(Date.now() - mtimeMs) < ABANDONED_LOCK_MS);
    try {
      while (await isFresh()) await sleep(100);
      await rm(lock, { recursive: true });
    } catch {
      // There is no lock.
    }
    return super.withLock2(action);
  }
}
