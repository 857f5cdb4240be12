import fc from "fast-check";
import { expect, test } from "vitest";
import { machineBody, POOL_SITE, poolSettings } from "../../test-support/server.js";
import { siteOf } from "../../test-support/site.js";
import { createSigner } from "../access/signing.js";
import { forgetMachines } from "../lifecycle/admin.js";
import { openStore } from "../storage/open.js";
import { createAnswering } from "./answering.js";

const SIZE = 6;
const site = siteOf({ ...POOL_SITE, "answerback.toml": poolSettings(`192.0.2.10-192.0.2.${9 + SIZE}`) });
const question = (machine) => ({
  request: { info: machineBody(machine, "8.2"), source: "" },
  origin: { url: "https://answers.test" },
});
const machineNumber = fc.integer({ min: 1, max: 9 });
const step = fc.oneof(
  fc.record({ server: fc.nat(1), batch: fc.array(machineNumber, { minLength: 1, maxLength: 5 }) }),
  fc.record({ forget: machineNumber }),
);

test("two servers on one database give each new machine the lowest free address and number, and never move one", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 20, size: "max" }), async (steps) => {
      const store = await openStore(":memory:");
      const servers = [0, 1].map(() => createAnswering(store, createSigner(Buffer.from("key")), () => site));
      const held = new Map();
      for (const { server, batch = [], forget } of steps) {
        if (held.has(forget)) await forgetMachines(store, [held.get(forget).id]);
        held.delete(forget);
        const decisions = await Promise.all(batch.map((machine) => servers[server].serve(question(machine))));
        for (const [index, { machine, refusal }] of decisions.entries()) {
          const taken = [...held.values()].map(({ slot }) => slot);
          const slot = held.get(batch[index])?.slot ?? [...Array(SIZE).keys()].find((free) => !taken.includes(free));
          if (slot === undefined) expect(refusal.message).toContain("is full");
          else {
            expect([machine.address, machine.fqdn]).toEqual([`192.0.2.${10 + slot}`, `pve${slot + 1}.example.com`]);
            held.set(batch[index], { slot, id: machine.id });
          }
        }
      }
      await store.close();
    }),
    { seed: 11, numRuns: 30 },
  );
});
