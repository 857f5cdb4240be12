import { writeAtomically } from "../assistant/atomic-file.js";
import { packagePath } from "../assistant/package-root.js";
import { generatedPages } from "./generated-pages.js";

for (const [path, text] of Object.entries(generatedPages())) await writeAtomically(packagePath(path), text);
