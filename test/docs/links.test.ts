import { expect } from "chai";
import { ROOT } from "../support/cli.ts";
import { readPage } from "../support/examples.ts";
import { describeLink, linksForUsersIn, linksIn, resolves } from "../support/links.ts";

/** npm packs these whatever `files` says. */
const ALWAYS_PACKED = ["README.md", "LICENSE", "package.json"];

describe("the manual", () => {
  it("has no relative link that leads nowhere", () => {
    const links = linksIn(ROOT);
    expect(links).not.to.be.empty;
    expect(links.filter((link) => !resolves(ROOT, link)).map(describeLink)).to.deep.equal([]);
  });

  // `npm run test:install` follows the same links in the real tarball.
  it("sends a user only to files that the package lists", () => {
    const packed = [...ALWAYS_PACKED, ...JSON.parse(readPage("package.json")).files];
    const unpacked = linksForUsersIn(ROOT).filter(({ target }) => !packed.includes(target.split("/")[0]));
    expect(unpacked.map(describeLink)).to.deep.equal([]);
  });
});
