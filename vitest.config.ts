import { defineConfig } from "vitest/config";

// Tests stay on loopback, and extra roots double the start of each of the many processes that they run.
// npm, which fetches a runtime where this Node.js cannot be embedded, keeps them.
if (process.env.NODE_EXTRA_CA_CERTS) process.env.npm_config_cafile ??= process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_EXTRA_CA_CERTS;

const exclude = ["node_modules", "dist", ".cache"];
const SYSTEM = "**/*.system.test.ts";

export default defineConfig({
  test: {
    // One more than a small machine has cores, since many tests wait on timers.
    maxWorkers: 3,
    projects: [
      {
        test: {
          name: "unit",
          include: ["**/*.test.ts"],
          exclude: [...exclude, SYSTEM],
          // Loading the server anew for each file would take as long as its tests.
          isolate: false,
          unstubEnvs: true,
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
      // These boot virtual machines, or start network namespaces, PostgreSQL or Chromium.
      { test: { name: "system", include: [SYSTEM], exclude, testTimeout: 600_000, hookTimeout: 600_000 } },
    ],
  },
});
