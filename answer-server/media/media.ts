// The site's stock ISOs, prepared for this server or for one machine.
import { checkFirstBootUse } from "../../assistant/iso/first-boot.js";
import { totalSize } from "../../assistant/iso/pieces.js";
import { type Diagnostic, Failure, failure, hasErrors, warning } from "../../schemas/diagnostic.js";
import { writeModeFile } from "../../schemas/mode-file.js";
import { type Release, supports } from "../../schemas/releases.js";
import { defined } from "../../schemas/values.js";
import { writeAnswer } from "../../schemas/write.js";
import { deriveToken } from "../access/tokens.js";
import type { Decision, Origin } from "../answering/decide.js";
import { machineName } from "../answering/recognize.js";
import type { MachineRequest } from "../answering/request.js";
import type { Workspace } from "../services.js";
import { type Contents, createImages, type Image, type Images } from "./images.js";
import { type Library, openLibrary, type StockIso } from "./library.js";
import { type LinkTarget, storeLink } from "./links.js";
import { askedFrom, refusalAsFailure, requestOf, reserveAnswer } from "./machine-answer.js";
import { DEFAULT_LINK_HOURS, MAX_LINK_HOURS } from "./settings.js";

const HOUR_MS = 3_600_000;

export interface IsoSummary {
  name: string;
  product: string;
  productName: string;
  version: string;
  release: Release;
  size: number;
}

/** What is not given comes from `[media]` in the settings. */
export interface ImageOptions {
  iso?: string | undefined;
  agent?: boolean | undefined;
  serialConsole?: boolean | undefined;
  /** The server as the machine reaches it. */
  origin?: Origin | undefined;
}

export interface LinkOptions extends ImageOptions {
  /** An id, name, MAC, serial or UUID. The ISO then holds that machine's answer. */
  machine?: string | undefined;
  /** In milliseconds. */
  lifetime?: number | undefined;
}

export interface Link {
  url: string;
  path: string;
  /** In milliseconds since 1970. */
  expires: number;
  iso: string;
  size: number;
  agent: boolean;
  /** Whose answer is embedded. Null for an ISO that asks the server. */
  machine: { id: string; name: string } | null;
  diagnostics: Diagnostic[];
}

export interface Media {
  library: Library;
  images: Images;
  list(): IsoSummary[];
  /** The named ISO, else that of the settings, else the only one. */
  choose(name?: string): StockIso;
  /** An ISO that asks this server. With `networkBoot` it has no `/boot`, and a token of its own. */
  image(options?: ImageOptions & { networkBoot?: boolean }): Promise<Image>;
  link(options?: LinkOptions): Promise<Link>;
}

type Draft = Pick<Link, "machine" | "diagnostics"> & Omit<LinkTarget, "iso"> & { iso: StockIso };

function summarize({ name, info, release, source }: StockIso): IsoSummary {
  return {
    name,
    product: info.product,
    productName: info.productName,
    version: info.version,
    release,
    size: source.size,
  };
}

/** BMCs refuse colons and escapes in a path, and many look at its ending. */
function downloadName(stem: string): string {
  return `${
    stem
      .replace(/[^\w.-]+/g, "-")
      .replace(/^\W+/, "")
      .slice(0, 48) || "installer"
  }.iso`;
}

function createMedia(workspace: Workspace): Media {
  const { store, signer, site, answering } = workspace;
  const library = openLibrary(workspace.folder);
  const images = createImages(workspace);
  const choose = (name?: string): StockIso => library.choose(name ?? site().settings.media?.iso);

  async function extras(options: ImageOptions): Promise<Pick<Contents, "agent" | "serialConsole">> {
    const { media } = site().settings;
    return {
      agent: (options.agent ?? media?.agent) ? await images.agentName() : undefined,
      serialConsole: options.serialConsole ?? media?.["serial-console"] ?? false,
    };
  }

  async function askingContents({ release }: StockIso, options: ImageOptions, networkBoot: boolean): Promise<Contents> {
    const { url, fingerprint } = options.origin ?? workspace.origin;
    const token = await deriveToken(store.db, signer, networkBoot ? "netboot" : "media");
    const http = supports(release, "bearer-token")
      ? { url: `${url}/answer`, token }
      : { url: `${url}/answer/${token}` };
    const modeFile = writeModeFile(defined({ mode: "http", ...http, fingerprint }), release);
    return { modeFile, ...(await extras(options)), networkBoot };
  }

  async function draftForServer(iso: StockIso, options: ImageOptions, diagnostics: Diagnostic[] = []): Promise<Draft> {
    return { iso, contents: await askingContents(iso, options, false), machine: null, diagnostics };
  }

  async function draftForMachine(text: string, options: ImageOptions): Promise<Draft> {
    const { origin = workspace.origin } = options;
    const preview = async (request: MachineRequest): Promise<Decision> =>
      (await answering.preview([{ request, origin }]))[0] as Decision;
    const last = await requestOf(workspace, text);
    const iso = choose(options.iso ?? (await preview(last)).claim?.profile.assign.iso);
    const request = askedFrom(iso, last);
    const { claim, refusal, served } = await preview(request);

    // Disk names can change from one boot to the next, so a choice made now could erase another disk.
    if (claim?.profile.disks && refusal?.kind !== "installed") {
      const cause = "[select.disks] must see the disks at boot";
      if (options.agent === false) throw failure("needs-agent", `${cause}, which takes the agent`, "allow the agent");
      const note = warning("answer-not-embedded", [], `${cause}, so this ISO has the agent and asks the server`);
      return draftForServer(iso, { ...options, agent: true }, [note]);
    }
    if (refusal) throw refusalAsFailure(refusal);
    const unmet = checkFirstBootUse(false, served.answer, iso.release);
    const hint = "put the script in files/, and name it with `file` under [first-boot]";
    if (hasErrors(unmet)) throw new Failure(unmet.map((diagnostic) => ({ ...diagnostic, hint })));

    const { machine, installation, served: reserved } = await reserveAnswer(workspace, request, origin);
    const [modeFile, answer] = [writeModeFile({ mode: "iso" }, iso.release), writeAnswer(reserved.answer, iso.release)];
    return {
      iso,
      contents: { modeFile, answer, ...(await extras(options)), networkBoot: false },
      installation,
      machine: { id: machine.id, name: machineName(machine) },
      diagnostics: [...reserved.rendered.diagnostics, ...(reserved.plan?.diagnostics ?? [])],
    };
  }

  async function link(options: LinkOptions = {}): Promise<Link> {
    const { lifetime = (site().settings.media?.["link-hours"] ?? DEFAULT_LINK_HOURS) * HOUR_MS } = options;
    if (!(lifetime > 0 && lifetime <= MAX_LINK_HOURS * HOUR_MS)) {
      throw failure(
        "invalid-value",
        `a link lasts from one second to ${MAX_LINK_HOURS / 24} days`,
        "choose such a span",
      );
    }
    const { iso, contents, installation, machine, diagnostics } = await (options.machine === undefined
      ? draftForServer(choose(options.iso), options)
      : draftForMachine(options.machine, options));
    // Built now, so that whatever fails does so before a BMC has the link.
    const { pieces } = await images.build(iso, contents);
    const expiry = Math.ceil((Date.now() + lifetime) / 1000);
    const secret = await storeLink(workspace, { iso: { name: iso.name, id: iso.id }, contents, installation }, expiry);
    const path = `/media/${secret}/${downloadName(machine?.name ?? `${iso.name.slice(0, -".iso".length)}-auto`)}`;
    return {
      url: (options.origin ?? workspace.origin).url + path,
      path,
      expires: expiry * 1000,
      iso: iso.name,
      size: totalSize(pieces),
      agent: contents.agent !== undefined,
      machine,
      diagnostics: [...iso.warnings, ...diagnostics],
    };
  }

  return {
    library,
    images,
    choose,
    link,
    list: () => library.scan().isos.map(summarize),
    async image({ networkBoot = false, ...options } = {}): Promise<Image> {
      const iso = choose(options.iso);
      return images.build(iso, await askingContents(iso, options, networkBoot));
    },
  };
}

const opened = new WeakMap<Workspace, Media>();

/** All parts of a server get the same one, and so share its caches. */
export function mediaOf(workspace: Workspace): Media {
  const media = opened.get(workspace) ?? createMedia(workspace);
  opened.set(workspace, media);
  return media;
}
