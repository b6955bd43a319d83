// One log of one unit: the records that the phone holds, and those that it lacks.

/** @import {Bytes} from "../core/bytes.js" */
/** @import {LogRecord} from "../core/record.js" */
/** @import {UnitSettings} from "../core/settings.js" */
/** @import {MatchStatus, Status} from "../core/tables.js" */
import { sameBytes } from "../core/bytes.js";
import { unpackRecord } from "../core/record.js";
import { countIn, rangesWhere } from "../link/transfer.js";

/**
 * What visits found, which stands in for records that the unit has since dropped.
 * @typedef {{firstSeq: number, nextSeq: number, settings: UnitSettings[], matches: MatchStatus[]}} Seen
 */

export class Log {
  /** Raw records by number, with those that the unit could not read. @type {Map<number, Bytes>} */
  held = new Map();
  /** @type {Seen} */
  seen = { firstSeq: 0, nextSeq: 0, settings: [], matches: [] };

  /** @param {string} unit @param {string} logId @param {number} version 0, unless the unit has used numbers twice */
  constructor(unit, logId, version = 0) {
    this.unit = unit;
    this.logId = logId;
    this.version = version;
  }

  get key() {
    return [this.unit, this.logId, this.version];
  }

  /** @param {Pick<Status, "first_seq" | "next_seq" | "match">} status @param {UnitSettings | null} settings */
  noteVisit({ first_seq, next_seq, match }, settings) {
    const { seen } = this;
    seen.firstSeq = first_seq;
    seen.nextSeq = next_seq;
    if (settings)
      seen.settings = [...seen.settings.filter((one) => one.revision < settings.revision), settings];
    if (match) seen.matches = [...seen.matches.filter((one) => one.seq < match.seq), match];
  }

  /** The numbers to ask the unit for. */
  lacking() {
    return rangesWhere({ start: this.seen.firstSeq, stop: this.seen.nextSeq }, (seq) => !this.held.has(seq));
  }

  /** The newest readable record that the unit should hold too, if there is one. @param {Status} status */
  newestShared({ first_seq, next_seq }) {
    for (let seq = next_seq - 1; seq >= first_seq; seq--) if (this.#record(seq)) return seq;
    return null;
  }

  /** Whether the unit now has another record under this number. @param {number} seq @param {Bytes} data */
  conflictsWith(seq, data) {
    const ours = this.held.get(seq);
    return Boolean(ours && unpackRecord(seq, data) && !sameBytes(ours, data));
  }

  /** The readable ones, in order of number. @returns {LogRecord[]} */
  records() {
    return [...this.held.keys()].sort((one, other) => one - other).flatMap((seq) => this.#record(seq) ?? []);
  }

  /** How many numbers are missing, by cause. What was dropped before the phone's first record is no gap. */
  gaps() {
    const numbers = [...this.held.keys()];
    const start = numbers.reduce((least, seq) => Math.min(least, seq), this.seen.firstSeq);
    return {
      unfetched: countIn(this.lacking()),
      dropped: countIn(rangesWhere({ start, stop: this.seen.firstSeq }, (seq) => !this.held.has(seq))),
      damaged: numbers.filter((seq) => !this.#record(seq)).length,
    };
  }

  /** @param {number} seq */
  #record(seq) {
    const data = this.held.get(seq);
    return data && unpackRecord(seq, data);
  }
}
