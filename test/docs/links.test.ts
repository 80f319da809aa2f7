import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { ROOT } from "../support/cli.ts";

const prose = (path) => readFileSync(path, "utf8").replace(/^```[^]*?^```/gm, "");

/** As GitHub makes them. */
function anchorsOf(path) {
  return [...prose(path).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function resolves(page, link) {
  const [file, anchor] = link.split("#");
  const target = file ? join(dirname(page), file) : page;
  return existsSync(target) && (!anchor || !target.endsWith(".md") || anchorsOf(target).includes(anchor));
}

describe("the manual", () => {
  it("has no relative link that leads nowhere", () => {
    const pages = [".", "docs"].flatMap((folder) =>
      readdirSync(join(ROOT, folder))
        .filter((name) => name.endsWith(".md"))
        .map((name) => join(folder, name)),
    );
    const links = pages.flatMap((page) =>
      [
        ...prose(join(ROOT, page))
          .replace(/`[^`\n]*`/g, "")
          .matchAll(/\]\((?![a-z]+:)([^)\s]+)/g),
      ].map(([, link]) => [page, link]),
    );
    expect(links).not.to.be.empty;
    const broken = links.filter(([page, link]) => !resolves(join(ROOT, page), link));
    expect(broken.map((pair) => pair.join(": "))).to.deep.equal([]);
  });
});
