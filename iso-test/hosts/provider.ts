import type { Provider, Stage } from "../run/provider.js";
import type { Installer } from "./installed.js";
import { Namespace } from "./namespace.js";
import { runFolder } from "./runs.js";
import { VirtualStage } from "./virtual-stage.js";

/** Machines that exist are used as they are, from this machine's own network. */
const EXISTING_MACHINES: Stage = {
  enter: (program, args) => [program, args],
  variables: {},
  trouble: () => undefined,
  evidence: async () => [],
  snapshot: async () => {},
  rollBack: async () => {},
  close: async () => {},
  keep: () => [],
};

export function createProvider(settings: Installer & { keep: boolean }): Provider {
  return async (fixture) => {
    if (!fixture.hosts.some(({ virtual }) => virtual)) return EXISTING_MACHINES;
    const work = runFolder();
    let stage: VirtualStage | undefined;
    try {
      stage = new VirtualStage(fixture, await Namespace.open(work.path, settings.keep), work, settings);
      await stage.start();
      return stage;
    } catch (thrown) {
      await stage?.close();
      work.remove();
      throw thrown;
    }
  };
}
