import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { build } from "esbuild";

const MAX_GZIPPED_BYTES = 25_000;

// This bundles what `npm run setup` built, as a user would, so it also tests the packages' `browser` condition.
describe("the browser bundle of xrce/client", () => {
  let code, output;

  before(async () => {
    const { outputFiles, metafile } = await build({
      stdin: {
        contents: 'export * from "xrce/client";',
        resolveDir: fileURLToPath(new URL("../..", import.meta.url)),
      },
      bundle: true,
      minify: true,
      platform: "browser",
      format: "esm",
      target: "es2022",
      external: ["cbor-x"],
      metafile: true,
      write: false,
      logLevel: "silent",
    });
    code = outputFiles[0].contents;
    [output] = Object.values(metafile.outputs);
  });

  it("has every export that Node sees", async () => {
    expect(output.exports).to.have.members(Object.keys(await import("@xrce/client")));
  });

  it(`is at most ${MAX_GZIPPED_BYTES} bytes gzipped`, () => {
    const size = gzipSync(code).length;
    console.log(`      ${size} bytes gzipped, ${code.length} minified`);
    expect(size).to.be.at.most(MAX_GZIPPED_BYTES);
  });

  // A plain import of a built-in fails the build; one inside `try` is left in the bundle.
  it("imports no Node built-in, nor anything else but cbor-x", () => {
    const imported = output.imports.map(({ path }) => path);
    expect(imported.filter((path) => !/^cbor-x(\/|$)/.test(path))).to.deep.equal([]);
  });
});
