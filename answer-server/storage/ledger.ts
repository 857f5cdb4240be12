// The reads and writes of one batch of requests. Changes stay in memory, where later requests of the batch see them,
// until `flush` writes them in a few statements. A preview never flushes.
import { addEvents, addHistory, type NewEvent, type NewHistoryEntry } from "./logs.js";
import { noteFreed, readMachinesBy, writeDetails } from "./machines.js";
import { chunks, type Db } from "./store.js";
import type { Identifier, Machine, MachineDetail, MachineNumber } from "./tables.js";

type UniqueColumn = "id" | "signature" | "address" | "name_key";
const UNIQUE_COLUMNS: readonly UniqueColumn[] = ["id", "signature", "address", "name_key"];

/** A rack that waits or retries would otherwise rewrite a page for each machine every few seconds. */
const SEEN_PRECISION_MS = 30_000;

export class Ledger {
  readonly db: Db;
  readonly events: NewEvent[] = [];
  readonly history: NewHistoryEntry[] = [];
  readonly numbers: MachineNumber[] = [];
  /** Machines as they are stored, and as the batch has left them. */
  readonly #stored = new Map<string, Machine>();
  readonly #changed = new Map<string, Machine>();
  /** Machine ids by the value of a unique column; null where nobody has it. A value given up stays taken in this batch. */
  readonly #holders = { id: new Map(), signature: new Map(), address: new Map(), name_key: new Map() } as Record<
    UniqueColumn,
    Map<string, string | null>
  >;
  readonly #identifiers = new Map<string, Identifier | null>();
  readonly #changedIdentifiers = new Map<string, Identifier>();
  readonly #keptIdentifiers = new Map<string, readonly string[]>();
  readonly #details = new Map<string, MachineDetail>();

  constructor(db: Db) {
    this.db = db;
  }

  /** Reads in one query what `holder` would read one by one. */
  async load(column: UniqueColumn, values: readonly string[]): Promise<void> {
    const unknown = values.filter((value) => !this.#holders[column].has(value));
    for (const value of unknown) this.#holders[column].set(value, null);
    for (const machine of await readMachinesBy(this.db, column, unknown)) {
      if (this.#stored.has(machine.id)) continue;
      this.#stored.set(machine.id, machine);
      this.#index(machine);
    }
  }

  #index(machine: Machine): void {
    for (const column of UNIQUE_COLUMNS) {
      const value = machine[column];
      if (value !== null) this.#holders[column].set(value, machine.id);
    }
  }

  /** Among the values that were loaded. */
  loadedHolder(column: UniqueColumn, value: string): Machine | undefined {
    const id = this.#holders[column].get(value);
    return id ? (this.#changed.get(id) ?? this.#stored.get(id)) : undefined;
  }

  async holder(column: UniqueColumn, value: string): Promise<Machine | undefined> {
    if (!this.#holders[column].has(value)) await this.load(column, [value]);
    return this.loadedHolder(column, value);
  }

  async identifiers(values: readonly string[]): Promise<Identifier[]> {
    for (const unknown of chunks(values.filter((value) => !this.#identifiers.has(value)))) {
      for (const value of unknown) this.#identifiers.set(value, null);
      const rows = await this.db.selectFrom("identifiers").selectAll().where("value", "in", unknown).execute();
      for (const row of rows) this.#identifiers.set(row.value, row);
    }
    return values.flatMap((value) => this.#identifiers.get(value) ?? []);
  }

  /** Records that the machine has these identifiers. One that another machine has too becomes shared. */
  async setIdentifiers(machineId: string, values: readonly string[]): Promise<void> {
    await this.identifiers(values);
    for (const value of values) {
      const known = this.#identifiers.get(value);
      if (known && (known.shared || known.machine_id === machineId)) continue;
      const row: Identifier = known ? { ...known, shared: 1 } : { value, machine_id: machineId, shared: 0 };
      this.#identifiers.set(value, row);
      this.#changedIdentifiers.set(value, row);
    }
    if (this.#stored.has(machineId)) this.#keptIdentifiers.set(machineId, values);
  }

  save(machine: Machine): void {
    this.#changed.set(machine.id, machine);
    this.#index(machine);
  }

  setDetail(machineId: string, kind: MachineDetail["kind"], value: unknown): void {
    this.#details.set(`${machineId} ${kind}`, { machine_id: machineId, kind, value: JSON.stringify(value ?? null) });
  }

  async #writeMachines(): Promise<void> {
    const added: Machine[] = [];
    const seenAt = new Map<number, string[]>();
    for (const machine of this.#changed.values()) {
      const stored = this.#stored.get(machine.id);
      if (!stored) added.push(machine);
      else if (onlySeenAgain(stored, machine)) {
        if (machine.last_seen - stored.last_seen < SEEN_PRECISION_MS) continue;
        if (!seenAt.has(machine.last_seen)) seenAt.set(machine.last_seen, []);
        seenAt.get(machine.last_seen)?.push(machine.id);
      } else {
        await this.db.updateTable("machines").set(machine).where("id", "=", machine.id).execute();
        if (stored.address !== null && stored.address !== machine.address) await noteFreed(this.db);
      }
    }
    for (const [last_seen, ids] of seenAt)
      await this.db.updateTable("machines").set({ last_seen }).where("id", "in", ids).execute();
    for (const rows of chunks(added)) await this.db.insertInto("machines").values(rows).execute();
  }

  async #writeIdentifiers(): Promise<void> {
    for (const rows of chunks([...this.#changedIdentifiers.values()])) {
      await this.db
        .insertInto("identifiers")
        .values(rows)
        .onConflict((conflict) => conflict.column("value").doUpdateSet({ shared: 1 }))
        .execute();
    }
    for (const [machineId, kept] of this.#keptIdentifiers) {
      await this.db
        .deleteFrom("identifiers")
        .where("machine_id", "=", machineId)
        .where("value", "not in", kept)
        .execute();
    }
  }

  async flush(): Promise<void> {
    await this.#writeMachines();
    await this.#writeIdentifiers();
    for (const rows of chunks(this.numbers)) await this.db.insertInto("numbers").values(rows).execute();
    await writeDetails(this.db, [...this.#details.values()]);
    await addHistory(this.db, this.history);
    await addEvents(this.db, this.events);
  }
}

export function onlySeenAgain(before: Machine, after: Machine): boolean {
  for (const column in after) {
    if (column !== "last_seen" && before[column as keyof Machine] !== after[column as keyof Machine]) return false;
  }
  return true;
}
