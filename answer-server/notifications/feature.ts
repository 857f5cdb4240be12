import type { Feature } from "../services.js";
import { startNotifications } from "./service.js";
import { loadSetup } from "./setup.js";

export const feature: Feature = {
  start: async (services) => startNotifications(services),
  check: (folder, site) => [...loadSetup(folder, site.settings.notifications).diagnostics],
};
