import type { SpanEvent } from "../../metrics/delta.ts";
import { FamilyBuilder } from "../../metrics/family-builder.ts";
import type { FamilySpec } from "../../metrics/manifest.ts";
import { formatGoFloat } from "../../text/go-float.ts";
import type { Effect } from "../schemas/trial.ts";
import { clip } from "../text.ts";

const LONGEST_LABEL = 200;

/** Stands in front of a metric's builder, and tells of each thing that is done to it. */
export class Recorder extends FamilyBuilder {
  readonly #spec: FamilySpec;
  readonly #builder: FamilyBuilder;
  readonly #tell: (effect: Effect) => void;

  constructor(spec: FamilySpec, builder: FamilyBuilder, tell: (effect: Effect) => void) {
    super(spec, { maxLabelLength: 0, room: 0 });
    this.#spec = spec;
    this.#builder = builder;
    this.#tell = tell;
  }

  override observe(labels: string[], value: number, replace: boolean): void {
    const { type } = this.#spec;
    this.#builder.observe(labels, value, replace);
    this.#record(type === "histogram" || type === "summary" ? "observe" : replace ? "set" : "add", labels, value);
  }

  override delete(positions: number[], values: string[]): void {
    this.#builder.delete(positions, values);
    this.#record(
      "delete",
      this.#spec.labelNames.map((_, position) => values[positions.indexOf(position)] ?? null),
    );
  }

  override span(event: SpanEvent): void {
    const [side, , seconds, labels] = event;
    this.#builder.span(event);
    this.#record(side, labels, seconds);
  }

  #record(action: Effect["action"], values: (string | null)[], value?: number): void {
    const { name, labelNames } = this.#spec;
    const labels = values.flatMap((text, position) =>
      text === null ? [] : [[labelNames[position], clip(text, LONGEST_LABEL)]],
    );
    const amount = value === undefined ? undefined : formatGoFloat(value);
    this.#tell({ metric: name, action, labels: Object.fromEntries(labels), value: amount });
  }
}
