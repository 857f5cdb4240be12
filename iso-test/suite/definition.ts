// The shape of a suite file.
import Type from "typebox";
import { OptionalBoolean, OptionalList, OptionalText, section } from "../../answer-server/site/shape.js";
import { CLOSED, MachineShape } from "../hardware/definition.js";

const { Optional } = Type;
/** A week, which also fits a timer. */
export const MAX_SECONDS = 7 * 24 * 3600;

const Seconds = Optional(Type.Number({ exclusiveMinimum: 0, maximum: MAX_SECONDS }));
const TextOrList = Type.Unsafe<string | string[]>({ type: ["string", "array"], items: { type: "string" } });
const Hooks = Optional(Type.Array(TextOrList));
const SCALARS = ["string", "number", "boolean"];
type Scalar = string | number | boolean;
const Parameter = Type.Unsafe<Scalar | Scalar[]>({ type: [...SCALARS, "array"], items: { type: SCALARS } });

function named<Shape extends Type.TSchema>(
  shape: Shape,
): Type.TOptional<Type.TUnsafe<Record<string, Type.Static<Shape>>>> {
  return Optional(Type.Unsafe<Record<string, Type.Static<Shape>>>({ type: "object", additionalProperties: shape }));
}

const Host = Type.Object(
  {
    iso: OptionalText,
    image: OptionalText,
    address: OptionalText,
    ...MachineShape.properties,
    discovery: Optional(Type.Enum(["dhcp", "dns"])),
    "install-timeout": Seconds,
    "idle-timeout": Seconds,
    "ready-port": Optional(Type.Integer({ minimum: 1, maximum: 65535 })),
    "ready-exec": Optional(TextOrList),
    "ready-timeout": Seconds,
    "setup-hooks": Hooks,
    "hook-timeout": Seconds,
    rollback: OptionalBoolean,
  },
  CLOSED,
);

const Fixture = Type.Object(
  {
    extends: Optional(TextOrList),
    hosts: OptionalList,
    "setup-hooks": Hooks,
    "teardown-hooks": Hooks,
    "hook-timeout": Seconds,
    rollback: OptionalBoolean,
  },
  CLOSED,
);

const TestCase = Type.Object(
  {
    fixture: OptionalText,
    "test-exec": TextOrList,
    "test-timeout": Seconds,
    "test-params": named(Parameter),
    "skip-if": Optional(TextOrList),
    tags: OptionalList,
  },
  CLOSED,
);

export const SuiteShape = Type.Object(
  {
    credentials: OptionalText,
    network: section({
      address: OptionalText,
      uplink: OptionalBoolean,
      site: OptionalText,
      "site-state": Optional(Type.Enum(["copy", "own"])),
      "answer-url": OptionalText,
      "answer-fingerprint": OptionalText,
    }),
    host: named(Host),
    fixture: named(Fixture),
    testcase: named(TestCase),
  },
  CLOSED,
);

export const CredentialsShape = Type.Object({ host: named(Type.Record(Type.String(), Type.String())) }, CLOSED);

export type SuiteDefinition = Type.Static<typeof SuiteShape>;
export type HostDefinition = Type.Static<typeof Host>;
export type FixtureDefinition = Type.Static<typeof Fixture>;
export type CaseDefinition = Type.Static<typeof TestCase>;
export type CredentialsDefinition = Type.Static<typeof CredentialsShape>;
