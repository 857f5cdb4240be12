// The stock ISOs in a site's `isos/`. The folder is looked at for each use, so a new file needs no reload.
import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { withFileSource } from "../../assistant/iso/byte-source.js";
import { type Installer, openInstaller } from "../../assistant/iso/installer.js";
import { asFailure, errorCode, MIB } from "../../fetch-answer/files.js";
import { type Diagnostic, Failure, failure } from "../../schemas/diagnostic.js";
import { didYouMean, listOf, quote } from "../../schemas/suggest.js";
import { isStray } from "../site/layout.js";

export const ISO_FOLDER = "isos";

export interface StockIso extends Installer {
  /** Its file name. */
  name: string;
  /** The same for every copy of this ISO, and another for any other. */
  id: string;
}

export interface Library {
  /** The usable ISOs, and why the others are not. */
  scan(): { isos: StockIso[]; problems: Diagnostic[] };
  /** By its name, with or without `.iso`. Without a name, the only one. */
  choose(name: string | undefined): StockIso;
  /** That file, if it still is that ISO. */
  find(name: string, id: string): StockIso | undefined;
}

function readIso(path: string, name: string): StockIso {
  const installer = openInstaller(path);
  if (installer.isPrepared) {
    throw failure("already-prepared", "this ISO is already prepared", "replace it with the stock ISO");
  }
  // The start holds the volume's date, its partition tables, and the sizes and dates of its top files.
  const start = withFileSource(path, (source) => source.read(0, MIB));
  const id = createHash("sha256").update(`${installer.source.size}\n`).update(start).digest("hex").slice(0, 20);
  return { ...installer, name, id };
}

export function openLibrary(site: string): Library {
  const folder = join(site, ISO_FOLDER);
  const known = new Map<string, { stamp: string; iso: StockIso }>();

  function names(): string[] {
    try {
      return readdirSync(folder)
        .filter((name) => /\.iso$/i.test(name) && !isStray(name))
        .sort();
    } catch (thrown) {
      if (errorCode(thrown) === "ENOENT") return [];
      throw asFailure(thrown, ISO_FOLDER);
    }
  }

  function load(name: string): StockIso {
    try {
      const { ino, size, mtimeMs, ctimeMs } = statSync(join(folder, name));
      const stamp = `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
      const earlier = known.get(name);
      const iso = earlier?.stamp === stamp ? earlier.iso : readIso(join(folder, name), name);
      known.set(name, { stamp, iso });
      return iso;
    } catch (thrown) {
      throw new Failure(asFailure(thrown).diagnostics.map((found) => ({ ...found, file: `${ISO_FOLDER}/${name}` })));
    }
  }

  function tryLoad(name: string): StockIso | Failure {
    try {
      return load(name);
    } catch (thrown) {
      return asFailure(thrown);
    }
  }

  function scan(): ReturnType<Library["scan"]> {
    const loaded = names().map(tryLoad);
    return {
      isos: loaded.flatMap((iso) => (iso instanceof Failure ? [] : iso)),
      problems: loaded.flatMap((iso) => (iso instanceof Failure ? iso.diagnostics : [])),
    };
  }

  function onlyIso(): StockIso {
    const { isos, problems } = scan();
    const [only] = isos;
    if (only && isos.length === 1) return only;
    if (!only && problems.length > 0) throw new Failure(problems);
    if (!only) throw failure("no-iso", `the site has no ISO in ${ISO_FOLDER}/`, "put a stock installer ISO there");
    throw failure(
      "several-isos",
      `the site has several ISOs: ${listOf(isos.map(({ name }) => name))}`,
      "name one, or set `iso` under [media] in the settings or under [assign] in the profile",
    );
  }

  function choose(given: string | undefined): StockIso {
    if (given === undefined) return onlyIso();
    const all = names();
    const wanted = given.replace(/^(\.\/)?isos\//, "");
    const name = all.find((file) => file === wanted) ?? all.find((file) => file.slice(0, -".iso".length) === wanted);
    if (name) return load(name);
    const hint = didYouMean(wanted, all) ?? (all.length > 0 ? `use ${listOf(all, "or")}` : "put the ISO there");
    throw failure("no-iso", `${ISO_FOLDER}/ has no ${quote(wanted)}`, hint);
  }

  function find(name: string, id: string): StockIso | undefined {
    const iso = tryLoad(name);
    return iso instanceof Failure || iso.id !== id ? undefined : iso;
  }

  return { scan, choose, find };
}
