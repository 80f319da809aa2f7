/** Runs `work` while `process.platform` names another system. Load libraries first, or they see it too. */
export async function asPlatform(platform, work) {
  const real = Object.getOwnPropertyDescriptor(process, "platform");
  Object.defineProperty(process, "platform", { value: platform });
  try {
    return await work();
  } finally {
    Object.defineProperty(process, "platform", real);
  }
}
