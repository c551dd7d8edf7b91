import { execSync } from "node:child_process";
import { defineConfig } from "@playwright/test";

const ADDRESS = "http://127.0.0.1:4179/";

export default defineConfig({
  testDir: "tests",
  timeout: 120_000,
  expect: { timeout: 20_000 },
  workers: 1,
  reporter: "list",
  use: {
    baseURL: ADDRESS,
    viewport: { width: 1440, height: 900 },
    actionTimeout: 20_000,
    launchOptions: { executablePath: execSync("command -v chromium").toString().trim() },
  },
  webServer: { command: "npm run serve -- --port 4179 --strictPort", url: ADDRESS },
  projects: [
    { name: "tests", testMatch: "*.test.ts" },
    { name: "bench", testMatch: "bench.ts" },
    { name: "pictures", testMatch: "pictures.ts" },
  ],
});
