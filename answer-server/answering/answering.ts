import type { Signer } from "../access/signing.js";
import { coalesce } from "../coalesce.js";
import type { Site } from "../site/site.js";
import { Ledger } from "../storage/ledger.js";
import { countMachines } from "../storage/machines.js";
import type { Db, Store } from "../storage/store.js";
import { createAllocator, type Marks, NO_MARKS } from "./allocator.js";
import { type Ask, type Batch, type Decision, decide } from "./decide.js";
import { listIdentifiers } from "./identity.js";
import { createPasswordHasher } from "./passwords.js";
import { deriveFacts } from "./request.js";

const RECOUNT_MS = 2000;

type Question = Omit<Ask, "mode">;

export interface Answering {
  /** Resolves when all that the decision promises is on disk. Requests that arrive together share one commit. */
  serve(question: Question): Promise<Decision>;
  /** For an answer that goes onto a medium: keeps its name, number and address, and leaves the machine's state. */
  reserve(question: Question): Promise<Decision>;
  /** A preview that lists the machine as pending if it is new and nothing claims it. */
  announce(question: Question): Promise<Decision>;
  /** What each would get, from `site` or the present one. It changes nothing. A plain root password stays plain. */
  preview(questions: readonly Question[], site?: Site): Promise<Decision[]>;
}

export function createAnswering(store: Store, signer: Signer, currentSite: () => Site): Answering {
  const hashPassword = createPasswordHasher(signer);
  let marks = NO_MARKS;
  let census = { machines: 0, at: 0 };

  async function decideAll(
    db: Db,
    asks: readonly Ask[],
    site: Site,
  ): Promise<{ decisions: Decision[]; ledger: Ledger; marks: Marks }> {
    const ledger = new Ledger(db);
    const now = Date.now();
    const admit = async (): Promise<boolean> => {
      if (now - census.at > RECOUNT_MS) census = { machines: await countMachines(db), at: now };
      return census.machines++ < site.policy.limits.machines;
    };
    const batch: Batch = { site, now, signer, ledger, allocator: createAllocator(ledger, site, marks), admit };
    const entries = asks.map((ask) => ({ ask, facts: deriveFacts(ask.request, site.policy.ignored) }));
    await ledger.load(
      "signature",
      entries.map(({ facts }) => facts.signature),
    );
    const strangers = entries.filter(({ facts }) => !ledger.loadedHolder("signature", facts.signature));
    await ledger.identifiers(strangers.flatMap(({ facts }) => listIdentifiers(facts.identity)));

    const decisions: Decision[] = [];
    for (const { ask, facts } of entries) decisions.push(await decide(ask, facts, batch));
    return { decisions, ledger, marks: batch.allocator.marks() };
  }

  const commit = coalesce(async (asks: Ask[]) => {
    const result = await store.write(async (db) => {
      const decided = await decideAll(db, asks, currentSite());
      await decided.ledger.flush();
      return decided;
    });
    marks = result.marks;
    return result.decisions;
  });

  async function answer(ask: Ask): Promise<Decision> {
    const decision = await commit(ask);
    const { served } = decision;
    if (served) served.answer = await hashPassword(served.answer, served.release);
    return decision;
  }

  async function preview(questions: readonly Question[], site = currentSite()): Promise<Decision[]> {
    const asks = questions.map((question): Ask => ({ mode: "preview", ...question }));
    return (await decideAll(store.db, asks, site)).decisions;
  }

  return {
    serve: (question) => answer({ mode: "serve", ...question }),
    reserve: (question) => answer({ mode: "reserve", ...question }),
    announce: async (question) => {
      const [decision] = (await preview([question])) as [Decision];
      return decision.known || decision.refusal?.kind !== "unclaimed"
        ? decision
        : commit({ mode: "announce", ...question });
    },
    preview,
  };
}
