import { defineConfig } from "vitest/config";

const exclude = ["node_modules", "dist", ".cache"];

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          name: "unit",
          include: ["**/*.test.ts"],
          exclude: [...exclude, "**/*.system.test.ts"],
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      // These boot virtual machines, or start network namespaces, PostgreSQL or Chromium.
      {
        test: { name: "system", include: ["**/*.system.test.ts"], exclude, testTimeout: 600_000, hookTimeout: 600_000 },
      },
    ],
  },
});
