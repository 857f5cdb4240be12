import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { runTool } from "../../iso-test/tools.js";
import { scratch } from "../../test-support/cli.js";
import { answerPartition } from "./fat.js";
import { checkFatLabel } from "./label.js";

test("fsck, blkid and mtools accept the image for any label and size", async () => {
  const image = join(scratch(), "answer.img");
  const labels = fc.stringMatching(/^[A-Z0-9!#$%&'()@^`{}~ _-]{1,11}$/).filter((label) => !checkFatLabel(label).length);
  const examples = [0, 512, 513, 2 ** 20].map((size) => ["PROXMOX-AIS", size]);
  await fc.assert(
    fc.asyncProperty(labels, fc.nat(20_000), async (label, size) => {
      const answer = Buffer.alloc(size, "0123456");
      writeFileSync(image, answerPartition(label, answer));
      expect((await runTool("fsck.vfat", ["-n", image])).split("\n")).toHaveLength(2);
      expect(await runTool("blkid", ["-p", "-o", "value", "-s", "LABEL", image])).toBe(label);
      expect(await runTool("mtype", ["-i", image, "::answer.toml"])).toBe(answer.toString());
    }),
    { seed: 1, numRuns: 12, examples },
  );
});

test.each(["", "twelve-chars", "a/b", "a.b", " a", "größe"])("refuses the label %j", (label) => {
  expect(checkFatLabel(label)).toMatchObject([{ code: "invalid-label" }]);
});
