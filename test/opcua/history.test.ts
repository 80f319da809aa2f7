import { expect } from "chai";
import fc from "fast-check";
import { selectHistory } from "../../agent/src/bridges/opcua/history.ts";

const readingsAt = (times) =>
  times.map((time, value) => ({ value, quality: "good", timestamp: new Date(time) }));
const dateOf = (time) => (time === undefined ? null : new Date(time));
const detailsOf = (start, end, numValuesPerNode = 0, returnBounds = false) => ({
  startTime: dateOf(start),
  endTime: dateOf(end),
  numValuesPerNode,
  returnBounds,
});

describe("an OPC UA history read", () => {
  const readings = readingsAt([10, 20, 30, 40]);
  /** A missing bound is its time, negated. */
  const times = (...details: Parameters<typeof detailsOf>) =>
    selectHistory(readings, detailsOf(...details), null).entries.map(
      (each) => ("value" in each ? 1 : -1) * +each.timestamp,
    );

  it("includes its start and not its end, in either direction", () => {
    expect([times(20, 40), times(40, 20), times(20, 20)]).to.deep.equal([[20, 30], [40, 30], [20]]);
    expect([times(15, undefined, 2), times(undefined, 35, 2)]).to.deep.equal([
      [20, 30],
      [30, 20],
    ]);
  });

  it("adds the bounds, or says that there are none", () => {
    expect(times(15, 35, 0, true)).to.deep.equal([10, 20, 30, 40]);
    expect(times(20, 30, 0, true)).to.deep.equal([20, 30]);
    expect(times(45, 5, 0, true)).to.deep.equal([-45, 40, 30, 20, 10, -5]);
  });

  it("says when there is nothing, or the request is incomplete", () => {
    const statusOf = (details, point = null) => selectHistory(readings, details, point).status;
    expect([
      statusOf(detailsOf(50, 60)),
      statusOf(detailsOf(10, undefined)),
      statusOf(detailsOf(1, 2), Buffer.from("x")),
    ]).to.deep.equal(["GoodNoData", "BadHistoryOperationInvalid", "BadContinuationPointInvalid"]);
  });

  it("gives in pages what it gives at once, also where times repeat", () => {
    const time = fc.integer({ min: 1, max: 9 });
    const property = fc.property(
      fc.array(time, { size: "medium" }),
      time,
      time,
      time,
      fc.boolean(),
      (all, start, end, size, bounds) => {
        const paged = [];
        for (let point = null; point !== undefined;) {
          const page = selectHistory(readingsAt(all), detailsOf(start, end, size, bounds), point);
          paged.push(...page.entries);
          point = page.continuationPoint;
        }
        expect(paged).to.deep.equal(
          selectHistory(readingsAt(all), detailsOf(start, end, 0, bounds), null).entries,
        );
      },
    );
    fc.assert(property, { seed: 4840 });
  });
});
