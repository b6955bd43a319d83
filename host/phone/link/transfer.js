// Fetching a range of records whole, however many packets are lost.

/** @import {Bytes} from "../core/bytes.js" */
/** @import {Client, Numbers} from "./client.js" */
import { roomAt } from "../core/packets.js";
import { ENVELOPE_SIZE } from "../core/protocol.js";
import { PROTOCOL, RECORD } from "../core/tables.js";
import { LinkLost } from "./errors.js";

// One lost packet costs its whole message, so a message starts at no more than this many.
const FIRST_PACKETS = 32;
// A request takes as long as sending about this many packets, so holes that close are asked for together.
const ROUND_TRIP_PACKETS = 16;
// A batch is stored in one go, and other commands wait for no more than one.
const BATCH_PACKETS = 210;
const SMALLEST_BATCH = 256;
const MOST_EMPTY_ANSWERS = 25;
const NUMBER_SIZE = 4;

/**
 * The ranges of the numbers that pass the test. Each may run over `bridged` others at a time.
 * @param {Numbers} within @param {(seq: number) => boolean} test
 */
export function rangesWhere({ start, stop }, test, bridged = 0) {
  /** @type {Numbers[]} */
  const ranges = [];
  for (let seq = start; seq < stop; seq++) {
    if (!test(seq)) continue;
    const last = ranges.at(-1);
    if (last && seq - last.stop <= bridged) last.stop = seq + 1;
    else ranges.push({ start: seq, stop: seq + 1 });
  }
  return ranges;
}

/** @param {Numbers[]} ranges */
export const countIn = (ranges) => ranges.reduce((count, { start, stop }) => count + stop - start, 0);

export class Transfer {
  /** The log's first number, as the unit last gave it. */
  firstSeq = 0;
  #client;
  #most;
  #perMessage;

  /** @param {Client} client */
  constructor(client) {
    this.#client = client;
    this.#most = Math.min(this.#recordsIn(FIRST_PACKETS), PROTOCOL.MOST_PER_MESSAGE);
    this.#perMessage = this.#most;
    this.batchSize = Math.max(this.#recordsIn(BATCH_PACKETS), SMALLEST_BATCH);
  }

  /** What `held` has gained is good even if the link then fails. @param {Numbers} wanted @param {Map<number, Bytes>} held */
  async fill(wanted, held) {
    const bridged = this.#recordsIn(ROUND_TRIP_PACKETS);
    for (let emptyAnswers = 0; emptyAnswers < MOST_EMPTY_ANSWERS;) {
      const [hole] = rangesWhere(wanted, (seq) => seq >= this.firstSeq && !held.has(seq), bridged);
      if (!hole) return;
      const before = held.size;
      let arrived = 0;
      const end = await this.#client.history(hole, this.#perMessage, (seq, data) => {
        held.set(seq, data);
        arrived++;
      });
      this.firstSeq = end.firstSeq;
      this.#adapt(end.reachedSeq - Math.max(hole.start, end.firstSeq), arrived);
      emptyAnswers = held.size > before ? 0 : emptyAnswers + 1;
    }
    throw new LinkLost("The records are not getting through.");
  }

  /** Fewer records to a message while messages are lost, and more when none is. @param {number} sent @param {number} arrived */
  #adapt(sent, arrived) {
    if (arrived < 0.75 * sent) {
      this.#perMessage = Math.max(
        this.#recordsIn(1),
        Math.floor(this.#perMessage / (arrived > sent / 4 ? 2 : 4)),
      );
    } else if (arrived === sent && sent >= 16 * this.#perMessage) {
      this.#perMessage = Math.min(this.#most, 2 * this.#perMessage);
    }
  }

  /** @param {number} packetCount */
  #recordsIn(packetCount) {
    const room = packetCount * roomAt(this.#client.mtu) - ENVELOPE_SIZE - NUMBER_SIZE;
    return Math.max(1, Math.floor(room / RECORD.SIZE));
  }
}
