import { feature as media } from "./media/feature.js";
import { feature as netboot } from "./netboot/feature.js";
import { feature as notifications } from "./notifications/feature.js";
import type { Feature } from "./services.js";
import { feature as web } from "./web/feature.js";

/** In the order in which they start. */
export const FEATURES: readonly Feature[] = [media, netboot, notifications, web];
