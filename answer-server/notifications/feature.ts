import type { Feature } from "../services.js";

export const feature: Feature = {};
