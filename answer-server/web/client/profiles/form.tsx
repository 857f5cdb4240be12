import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Diagnostic } from "../../../../schemas/diagnostic.js";
import { parseToml } from "../../../../schemas/toml.js";
import { isTable, type Table, valueAt } from "../../../../schemas/values.js";
import type { AnswerValue } from "../../api/shapes/machines.js";
import { LinesField, SelectField, TextField } from "../ui/fields.js";
import { Notice, Prose } from "../ui/notices.js";
import { formatValue } from "../words.js";
import { FIELDS, FORM, type FormField, fromTyped, keyOf, toTyped } from "./form-fields.js";
import { setValue, spelledPath } from "./set-value.js";

type Typed = ReadonlyMap<FormField, string>;

interface Props {
  file: string;
  text: string;
  onChange(text: string): void;
  /** With those that the profile inherits. */
  values: readonly AnswerValue[];
  diagnostics: readonly Diagnostic[];
  disabled: boolean;
}

function writtenValue(document: Table, path: readonly string[]): unknown {
  return valueAt(document, spelledPath(document, path));
}

/** Always from the text that the form began with, so that a field that is emptied and filled again keeps its place. */
function applyTyped(base: string, typed: Typed): string | undefined {
  let text: string | undefined = base;
  for (const [field, entry] of typed) {
    const value = fromTyped(field, entry);
    // The password field starts empty, so empty means "as it was".
    if (field.kind === "password" && !value) continue;
    const outdated = FIELDS.filter(({ needs }) => value && needs?.[0] === keyOf(field) && needs[1] !== value);
    const dropped = [...outdated.map(({ path }) => path), ...(field.replaces ?? []).map((key) => key.split("."))];
    for (const path of dropped) text = text === undefined ? text : setValue(text, path, undefined);
    text = text === undefined ? text : setValue(text, field.path, value);
  }
  return text;
}

interface InputProps extends Omit<Props, "text" | "onChange"> {
  field: FormField;
  document: Table;
  typed: string | undefined;
  onChange(typed: string): void;
}

function describePassword(own: unknown, { field, values, file }: InputProps): string {
  if (String(own).startsWith("{{")) return String(own);
  const set = values.find(({ key }) => key.startsWith(keyOf(field)));
  return !set ? "" : set.source === file ? "hidden; type to replace it" : `inherited from ${set.source}`;
}

function Input(props: InputProps): VNode {
  const { field, document, typed, file, values, diagnostics, onChange } = props;
  const key = keyOf(field);
  const own = writtenValue(document, field.path);
  const inherited = values.find((entry) => entry.key === key && entry.source !== file);
  const found = diagnostics.filter((entry) => entry.file === file && `${entry.path.join(".")}.`.startsWith(`${key}.`));
  const error = found.find(({ severity }) => severity === "error");
  const fitsNoField =
    isTable(own) || (field.kind === "list" && [own].flat().some((item) => String(item).includes(",")));
  const origin = fitsNoField ? "Edit this one as TOML." : inherited && `From ${inherited.source}`;
  const common = {
    label: field.label,
    value: typed ?? (isTable(own) ? "" : toTyped(field, own)),
    onChange,
    disabled: props.disabled || fitsNoField,
    invalid: error !== undefined,
    help: (
      <Prose text={error ? [error.message, error.hint].filter(Boolean).join("; ") : (origin ?? field.help ?? "")} />
    ),
  };
  const placeholder = inherited && formatValue(inherited.value);
  if (field.choices)
    return (
      <SelectField
        {...common}
        choices={[["", placeholder ? `${placeholder} (inherited)` : "Not set"], ...field.choices]}
      />
    );
  if (field.kind === "lines") return <LinesField {...common} placeholder={placeholder} />;
  if (field.kind === "password")
    return (
      <TextField
        {...common}
        type="password"
        autocomplete="new-password"
        value={typed ?? ""}
        placeholder={describePassword(own, props)}
      />
    );
  return <TextField {...common} placeholder={placeholder} suggestions={field.suggestions} />;
}

export function ProfileForm({ text, onChange, ...shared }: Props): VNode {
  const [base] = useState(text);
  const [typed, setTyped] = useState<Typed>(new Map());
  const [stuck, setStuck] = useState<FormField>();
  const document = useMemo(() => parseToml(text).value, [text]);
  if (!document) return <Notice tone="warn">The form needs valid TOML. Mend the error in the TOML tab first.</Notice>;

  function change(field: FormField, entry: string): void {
    const kept = [...typed].filter(([other]) => other !== field && other.needs?.[0] !== keyOf(field));
    const fresh = new Map([...kept, [field, entry]]);
    const result = applyTyped(base, fresh);
    setStuck(result === undefined ? field : undefined);
    if (result === undefined) return;
    setTyped(fresh);
    onChange(result);
  }

  const isShown = ({ needs, path }: FormField): boolean => {
    if (!needs || writtenValue(document, path) !== undefined) return true;
    const [key, value] = needs;
    return (
      (writtenValue(document, key.split(".")) ?? shared.values.find((entry) => entry.key === key)?.value) === value
    );
  };

  return (
    <div class="stack profile-form">
      {stuck && <Notice tone="warn">As this file is written, “{stuck.label}” can only be changed as TOML.</Notice>}
      {Object.entries(FORM).map(([title, fields]) => (
        <fieldset key={title}>
          <legend>{title}</legend>
          <div class="fields">
            {fields.filter(isShown).map((field) => (
              <Input
                key={keyOf(field)}
                {...shared}
                field={field}
                document={document}
                typed={typed.get(field)}
                onChange={(entry) => change(field, entry)}
              />
            ))}
          </div>
        </fieldset>
      ))}
    </div>
  );
}
