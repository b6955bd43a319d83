// One group's part of the herd form.

/** @import {Group} from "../core/settings.js" */
/** @import {GroupStatus} from "../core/tables.js" */
/** @import {Changes} from "../herd.js" */
import { ANIMALS } from "../core/tables.js";
import { isDated, mentions, valueOn } from "../herd.js";
import { make, setFieldError } from "./dom.js";
import { measureOf, titleOf } from "./format.js";

/** @type {Record<string, string>} */
const LABELS = {
  count: "Number of animals",
  mass_kg: "Mass of one",
  milk_kg_day: "Milk from one",
  egg_kg_day: "Egg mass from one",
  age_days: "Age of a new batch, days",
};
// The other fields stay hidden until the unit asks for one.
const ALWAYS_SHOWN = ["count", "mass_kg", "milk_kg_day", "egg_kg_day"];

class Field {
  /** Only what the user has typed is sent. The mass on show may be the unit's estimate, and no weighing. */
  isTouched = false;

  /** @param {string} id @param {string} key @param {number | undefined} value @param {string} system */
  constructor(id, key, value, system) {
    this.key = key;
    this.measure = measureOf(key, system);
    this.metricSymbol = measureOf(key, "si").symbol;
    const shown = this.measure.shown(value ?? null);
    this.input = make("input", {
      id,
      inputmode: key === "count" ? "numeric" : "decimal",
      autocomplete: "off",
      placeholder: key.endsWith("_day") ? "Not given" : "",
      "aria-describedby": `${id}-error`,
    });
    this.input.value = shown === null ? "" : String(key === "count" ? shown : Number(shown.toPrecision(4)));
    this.input.addEventListener("input", () => {
      this.isTouched = true;
      setFieldError(this.input, "");
    });
    const label = [LABELS[key] ?? titleOf(key), this.measure.symbol].filter(Boolean).join(", ");
    this.element = make(
      "div",
      { class: "field" },
      make("label", { for: id }, label),
      this.input,
      make("p", { id: `${id}-error`, class: "error" }),
    );
  }

  /** In metric units; NaN if it is no number. A count has no decimals, so "20,000" is never taken for 20. */
  get value() {
    const text = this.input.value.replace(/\s/g, "");
    if (this.key === "count") return /^-?\d+$/.test(text) ? Number(text) : NaN;
    if (!/^-?(\d+[.,]?\d*|[.,]\d+)$/.test(text)) return NaN;
    return Number(this.measure.metric(Number(text.replace(",", "."))).toPrecision(6));
  }

  /** @param {string} message */
  refuse(message) {
    this.element.hidden = false;
    setFieldError(this.input, message);
    this.input.focus();
  }
}

export class GroupFields {
  /** @param {number} index @param {Group} group @param {GroupStatus | undefined} state @param {string} today @param {string} system */
  constructor(index, group, state, today, system) {
    this.isAbsent = !state?.count;
    this.usesAge = mentions(group, "age_days");
    /** @type {Record<string, number | undefined>} */
    const now = { count: state?.count ?? 0, mass_kg: state?.mass_kg || undefined, age_days: undefined };
    const keys = new Set([
      "count",
      "mass_kg",
      ...ALWAYS_SHOWN.filter((key) => ANIMALS[group.animal]?.keys.includes(key)),
      ...(ANIMALS[group.animal]?.keys ?? []),
    ]);
    this.fields = Array.from(keys, (key) => {
      const field = new Field(
        `group-${index}-${key}`,
        key,
        key in now ? now[key] : valueOn(group, key, today),
        system,
      );
      field.element.hidden = !ALWAYS_SHOWN.includes(key) && !(key === "age_days" && this.usesAge);
      return field;
    });
    const later = group.record?.find(({ date }) => date > today);
    this.element = make(
      "fieldset",
      { class: "card" },
      make(
        "legend",
        {},
        group.name ?? titleOf(group.animal),
        group.name ? make("small", {}, titleOf(group.animal)) : null,
      ),
      ...this.fields.map(({ element }) => element),
      isDated(group) &&
        make(
          "p",
          { class: "hint" },
          "A change is added as today's record. Type a mass only if you have weighed or judged it.",
        ),
      later
        ? make("p", { class: "hint" }, `The record for ${later.date} still takes over on that day.`)
        : null,
    );
  }

  /** Null if a field is wrong, which then says why. @returns {Changes | null} */
  changes() {
    const arrives = this.isAbsent && this.fields[0].isTouched && this.fields[0].value > 0;
    // New animals must not take over the mass and age of those that have left.
    const needed = arrives ? ["mass_kg", this.usesAge ? "age_days" : ""] : [];
    const isLeftBlank = (/** @type {Field} */ field) =>
      !field.input.value.trim() && (field.key === "age_days" || this.isAbsent);
    const given = this.fields.filter(
      (field) => needed.includes(field.key) || (field.isTouched && !isLeftBlank(field)),
    );
    const wrong = given.filter(({ value }) => Number.isNaN(value));
    for (const field of wrong.reverse()) {
      field.refuse(
        field.key === "count" ? "Type a whole number, in digits only." : "Type a number, such as 12.5.",
      );
    }
    return wrong.length ? null : Object.fromEntries(given.map(({ key, value }) => [key, value]));
  }
}
