import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";

export interface FieldProps {
  label: string;
  value: string;
  onChange(value: string): void;
  help?: ComponentChildren;
  invalid?: boolean;
  disabled?: boolean;
  required?: boolean;
}

interface TextProps extends FieldProps {
  type?: "text" | "password";
  name?: string;
  placeholder?: string;
  autocomplete?: string;
  suggestions?: Iterable<string>;
}

function Frame({
  id,
  label,
  help,
  children,
}: Pick<FieldProps, "label" | "help"> & { id: string; children: ComponentChildren }): VNode {
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children}
      <small id={`${id}-help`}>{help}</small>
    </div>
  );
}

export function TextField({ label, help, invalid, onChange, suggestions, type = "text", ...input }: TextProps): VNode {
  const id = useId();
  return (
    <Frame id={id} label={label} help={help}>
      <input
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        {...input}
        id={id}
        type={type as "text"}
        list={suggestions && `${id}-list`}
        aria-invalid={invalid}
        aria-describedby={`${id}-help`}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
      {suggestions && (
        <datalist id={`${id}-list`}>
          {[...suggestions].map((value) => (
            <option key={value} value={value} />
          ))}
        </datalist>
      )}
    </Frame>
  );
}

export function LinesField({ label, help, invalid, onChange, ...area }: FieldProps & { placeholder?: string }): VNode {
  const id = useId();
  return (
    <Frame id={id} label={label} help={help}>
      <textarea
        {...area}
        id={id}
        rows={2}
        spellcheck={false}
        aria-invalid={invalid}
        aria-describedby={`${id}-help`}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
    </Frame>
  );
}

/** A value, or a value and its label. */
export type Choice = string | readonly [value: string, label: string];

export function SelectField({
  label,
  help,
  invalid,
  onChange,
  choices,
  ...select
}: FieldProps & { choices: readonly Choice[] }): VNode {
  const id = useId();
  const options = choices.map((choice) => (typeof choice === "string" ? [choice, choice] : choice));
  // A value from a file or a link is shown even if it is none of the choices.
  if (!options.some(([value]) => value === select.value)) options.push([select.value, select.value]);
  return (
    <Frame id={id} label={label} help={help}>
      <select
        {...select}
        id={id}
        aria-invalid={invalid}
        aria-describedby={`${id}-help`}
        onChange={({ currentTarget }) => onChange(currentTarget.value)}
      >
        {options.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </Frame>
  );
}

export function Checkbox({
  label,
  checked,
  onChange,
}: {
  label: string;
  checked: boolean;
  onChange(checked: boolean): void;
}): VNode {
  return (
    <label class="checkbox">
      <input type="checkbox" checked={checked} onChange={({ currentTarget }) => onChange(currentTarget.checked)} />
      {label}
    </label>
  );
}
