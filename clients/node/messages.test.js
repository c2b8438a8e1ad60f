// With `heatplan serve` running: HEATPLAN_ADDRESS=127.0.0.1:50051 node --test

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { Client } from "./heatplan.js";

const client = new Client(process.env.HEATPLAN_ADDRESS);
after(() => client.close());

const withUnit = (unit) => ({ units: { gas: unit } });
const REFUSED = [
  [withUnit({ commitment: { availabel: 0 } }), "case.units.gas.commitment.availabel: is no field of Commitment"],
  [withUnit({ boiler: { maxHeatKw: { constant: 1 } } }), "boiler.maxHeatKw: is no field"],
  [withUnit({ boiler: { max_heat_kw: 400 } }), "max_heat_kw: must be an object with fields of Profile"],
  [withUnit({ boiler: { max_heat_kw: { constant: "400 kW" } } }), "constant: must be a number, not '400 kW'"],
  [withUnit({ boiler: { max_heat_kw: { per_period: { values: [1, null] } } } }), "values[1]: must be a number"],
  [withUnit({ boiler: { max_heat_kw: { per_period: { values: 1 } } } }), "values: must be an array"],
  [withUnit({ source: { is_waste_heat: "false" } }), "is_waste_heat: must be true or false"],
  [withUnit({ boiler: {}, pipe: {} }), "case.units.gas: takes only one of"],
  [withUnit(undefined), "case.units.gas: must be an object"],
  [{ nodes: { a: { fluid: "water" } } }, "case.nodes.a.fluid: must be one of FLUID_UNSPECIFIED, FLUID_WATER"],
  [{ nodes: new Map([["a", {}]]) }, "case.nodes: must be an object"],
  [{ horizon: { periods: 2.5 } }, "periods: must be a whole number"],
  [{ horizon: { start: new Date() } }, "start: must be an object with fields of Timestamp"],
  [{ horizon: { start: { seconds: 0.5 } } }, "seconds: must be a whole number"],
  [{ name: 7 }, "case.name: must be a string"],
  [{ constructor: {} }, "case.constructor: is no field"],
];

for (const [plant, cause] of REFUSED) {
  test(cause, async () => {
    const isRefusal = (error) => error.code === 3 && error.details.includes(cause);
    await assert.rejects(client.plan({ case: plant }), isRefusal);
    await assert.rejects(client.orchestrator.checkCase({ case: plant }), isRefusal);
    assert.throws(() => client.orchestrator.planCase({ case: plant }), isRefusal);
  });
}

test("what a server gives can be sent back", async () => {
  const [{ name }] = (await client.jobs.listJobs()).jobs;
  const { job } = await client.jobs.getJob({ name });
  const again = await client.plan({ case: job.plan.case, warm_start: job.plan, options: null });
  assert.equal(again.plan.status, "PLAN_STATUS_VERIFIED");
});
