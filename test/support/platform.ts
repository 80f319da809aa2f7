/** Runs `work` while our code takes this machine for another system. Libraries should be loaded before. */
export async function asPlatform(platform, work) {
  const real = Object.getOwnPropertyDescriptor(process, "platform");
  Object.defineProperty(process, "platform", { value: platform });
  try {
    return await work();
  } finally {
    Object.defineProperty(process, "platform", real);
  }
}
