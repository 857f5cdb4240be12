import type { FastifyInstance } from "fastify";
import type { Logger } from "pino";
import type { Diagnostic } from "../schemas/diagnostic.js";
import type { Signer } from "./access/signing.js";
import type { TokenVerifier } from "./access/tokens.js";
import type { Answering } from "./answering/answering.js";
import type { Origin } from "./answering/decide.js";
import type { Certificate } from "./certificate.js";
import type { Stop } from "./repeat.js";
import type { Listen } from "./site/settings.js";
import type { Site } from "./site/site.js";
import type { Store } from "./storage/store.js";

/** A site with its state, as both the server and the commands use it. */
export interface Workspace {
  readonly folder: string;
  /** The last good site. Call it for each piece of work: the server reloads. */
  site(): Site;
  readonly store: Store;
  readonly signer: Signer;
  readonly answering: Answering;
  /** Absent without TLS. */
  readonly certificate: Certificate | undefined;
  /** From `server.url`; else the address that the server listens on, or last listened on. */
  readonly origin: Origin;
}

/** What the parts of a running server share. */
export interface Services extends Workspace {
  readonly log: Logger;
  /** The host as it was given, and the port as it is bound. */
  readonly listen: Listen;
  readonly verifyToken: TokenVerifier;
  /** The findings on the files as they are now. With errors among them, `site()` may be older than the files. */
  siteDiagnostics(): readonly Diagnostic[];
  /** Reads the site's files now, not at the next look. */
  reloadSite(): Promise<void>;
}

/** A part of the server beside the answers. */
export interface Feature {
  /** Adds routes to a Fastify scope of its own. */
  routes?(app: FastifyInstance, services: Services): Promise<void> | void;
  /** Starts listeners or background work, once the server listens. A `Failure` refuses the start. */
  start?(services: Services): Promise<Stop>;
  /** More findings for `answerback check`. They stop neither a start nor a reload. */
  check?(folder: string, site: Site): Promise<Diagnostic[]> | Diagnostic[];
}
