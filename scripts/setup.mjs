// Installs what a fresh clone lacks. It is plain JavaScript because it runs before any dependency exists.
// Usage: setup.mjs --npm-only | start | test
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @type {(command: string, args: string[]) => boolean} */
const run = (command, args) =>
  spawnSync(command, args, { stdio: ["ignore", 2, 2], env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } })
    .status === 0;

/** @type {(path: string) => { version?: string, dependencies?: object, devDependencies?: object }} */
const readManifest = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : {});

function installNpmPackages() {
  const { dependencies, devDependencies } = readManifest("package.json");
  const wanted = Object.entries({ ...dependencies, ...devDependencies });
  if (wanted.every(([name, version]) => readManifest(`node_modules/${name}/package.json`).version === version)) return;
  // The flags undo what `npm install --global GIT-URL` and `npm pack --dry-run` leave in the environment.
  const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--global=false", "--dry-run=false", "--prefix=."];
  if (!run("npm", ["ci", ...flags])) process.exit(1);
}

/** @type {(job: string) => void} */
function installDebianPackages(job) {
  /** @type {string[]} */
  const wanted = JSON.parse(readFileSync("scripts/debian-packages.json", "utf8"))[job];
  // biome-ignore lint/suspicious/noTemplateCurlyInString: these are the placeholders of dpkg-query
  const query = spawnSync("dpkg-query", ["--show", "--showformat=${Package} ${db:Status-Status}\n", ...wanted], {
    encoding: "utf8",
  });
  if (query.error) {
    console.error(`This is not Debian. Install your system's equivalents of: ${wanted.join(" ")}`);
    return;
  }
  const installed = query.stdout.split("\n");
  const missing = wanted.filter((name) => !installed.includes(`${name} installed`));
  if (missing.length === 0) return;
  const isRoot = process.getuid?.() === 0;
  /** @type {(args: string[]) => boolean} */
  const apt = (args) =>
    isRoot ? run("apt-get", args) : run("sudo", ["-n", "DEBIAN_FRONTEND=noninteractive", "apt-get", ...args]);
  if (isRoot || spawnSync("sudo", ["-n", "true"]).status === 0) {
    apt(["update", "-qq"]);
    if (apt(["install", "-y", "-qq", "--no-install-recommends", ...missing])) return;
  }
  console.error(
    `Debian packages are missing. As root, run:\n  apt-get install --no-install-recommends ${missing.join(" ")}`,
  );
  // `npm start` needs its packages only for an ISO, and `prepare-iso` then names what it lacks.
  if (job === "test") process.exit(1);
}

installNpmPackages();
const job = process.argv[2];
if (job === "start" || job === "test") installDebianPackages(job);
